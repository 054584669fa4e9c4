package io.ctfs.fuse.mount;

import io.ctfs.kernel.fs.FileTree;
import io.ctfs.kernel.host.MountTable;
import io.ctfs.kernel.host.Threads;
import java.lang.ref.Reference;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;
import jnr.ffi.Pointer;
import jnr.ffi.Struct;
import jnr.ffi.byref.IntByReference;
import jnr.ffi.byref.PointerByReference;

/**
 * A kernel's file tree, mounted.
 *
 * <p>jnr-fuse's own mount cannot tell success from delay, and frees libfuse's state when its loop
 * ends, while a timer may still be about to wake a poller. We leave that to the process's exit.
 */
public final class FuseSession {
  /**
   * Names are cached, as none is ever reused for something else. Attributes and absence are not.
   */
  private static final String OPTIONS =
      "fsname=ctfs,subtype="
          + MountTable.SUBTYPE
          + ",intr,big_writes,atomic_o_trunc,entry_timeout=3600,attr_timeout=0,negative_timeout=0";

  /** A way to mount. */
  public enum Option {
    /** Users other than the one who mounts may enter. */
    ALLOW_OTHER,
    /** fusermount mounts it, and stays to clear it if the daemon is killed. */
    AUTO_UNMOUNT
  }

  private final LibFuse2 libfuse = LibFuse2.get();
  private final NameInvalidator invalidator = new NameInvalidator();
  private final CtfsFileSystem fileSystem;
  private long session;
  private long channel;

  /**
   * Binds the tree.
   *
   * @param answering run once Linux has begun to send requests
   */
  public FuseSession(FileTree tree, ProcessHooks processes, Runnable answering) {
    var names =
        new CachedNames(tree::exists, invalidator, task -> Threads.start("ctfs-names", task));
    fileSystem = new CtfsFileSystem(tree, processes, names, invalidator, answering);
  }

  /** Returns false if it cannot. libfuse has then said why on the standard error. */
  public boolean mount(Path point, Set<Option> options) {
    String all =
        options.stream()
            .map(option -> "," + option.name().toLowerCase(Locale.ROOT))
            .collect(Collectors.joining("", OPTIONS, ""));
    String[] arguments = {"ctfs", "-f", "-o", all, point.toString()};
    Pointer fuse =
        libfuse.fuse_setup(
            arguments.length,
            arguments,
            fileSystem.operations(),
            Struct.size(fileSystem.operations()),
            new PointerByReference(),
            new IntByReference(),
            null);
    if (fuse == null) {
      return false;
    }
    invalidator.mountedAt(point);
    session = libfuse.fuse_get_session(fuse);
    channel = libfuse.fuse_session_next_chan(session, 0);
    return true;
  }

  /** Serves requests until the mount is gone. */
  public void serve() {
    try {
      new RequestThreads(session, channel).serve();
    } finally {
      // libfuse calls back through this object, which the collector cannot know.
      Reference.reachabilityFence(fileSystem);
    }
  }
}
