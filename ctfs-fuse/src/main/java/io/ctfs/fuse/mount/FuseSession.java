package io.ctfs.fuse.mount;

import io.ctfs.kernel.fs.FileTree;
import io.ctfs.kernel.host.MountTable;
import io.ctfs.kernel.host.Threads;
import java.lang.ref.Reference;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import jnr.ffi.Pointer;
import jnr.ffi.Struct;
import jnr.ffi.byref.IntByReference;
import jnr.ffi.byref.PointerByReference;

/**
 * A kernel's file tree, mounted.
 *
 * <p>jnr-fuse's own mount cannot tell success from delay, and frees libfuse's state when its loop
 * ends, while a timer may still be about to answer a reader. We leave that to the process's exit.
 */
public final class FuseSession {
  /**
   * Names are cached, as none is ever reused for something else. Attributes and absence are not.
   * The data of a read must fit in a request buffer, whatever the size of a page. Reads ahead are
   * not sent in the background, where a few that wait would hold up every close.
   */
  private static final String OPTIONS =
      "fsname=ctfs,subtype="
          + MountTable.SUBTYPE
          + ",sync_read,big_writes,max_read=131072,atomic_o_trunc,entry_timeout=3600,attr_timeout=0,negative_timeout=0";

  /** How often to look at the signals of a caller who waits on after an interrupt. */
  private static final long RECHECK_MILLIS = 50;

  /** A way to mount. */
  public enum Option {
    /** Users other than the one who mounts may enter. */
    ALLOW_OTHER,
    /** fusermount mounts it, and stays to clear it if the daemon is killed. */
    AUTO_UNMOUNT
  }

  private final LibFuse2 libfuse = LibFuse2.get();
  private final NameInvalidator invalidator = new NameInvalidator();
  private final OpenFiles files = new OpenFiles();
  private final ProcessHooks processes;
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
    this.processes = processes;
    fileSystem = new CtfsFileSystem(tree, files, names, invalidator, answering);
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
    Executor shortly =
        CompletableFuture.delayedExecutor(RECHECK_MILLIS, TimeUnit.MILLISECONDS, Runnable::run);
    var services =
        new FuseRequest.Services(
            new Channel(libfuse.fuse_chan_fd(channel)),
            new Interrupts(EndingSignals::arePending, shortly),
            processes,
            new Callers());
    try {
      new RequestThreads(() -> new RequestBuffer(session, channel), services, files).serve();
    } finally {
      // libfuse calls back through this object, which the collector cannot know.
      Reference.reachabilityFence(fileSystem);
    }
  }
}
