package io.ctfs.fuse.tree;

import io.ctfs.fuse.wire.CachedPages;
import io.ctfs.fuse.wire.Callers;
import io.ctfs.fuse.wire.Connection;
import io.ctfs.fuse.wire.FuseMount;
import io.ctfs.fuse.wire.MountOptions;
import io.ctfs.fuse.wire.Terms;
import io.ctfs.fuse.wire.Terms.Feature;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.fs.FileTree;
import io.ctfs.kernel.host.Locations;
import io.ctfs.kernel.host.MountTable;
import io.ctfs.kernel.host.Threads;
import java.util.Set;

/** Puts a kernel's file tree on a mount. */
public final class TreeServer {
  /** Linux cuts a longer I/O into pieces of this size, and a fault rule counts each. */
  private static final int MOST_DATA = 128 * 1024;

  /**
   * ATOMIC_O_TRUNC would save a request. But Linux would then take a file for empty after a
   * truncating open, and end other users' reads without asking us.
   */
  private static final Terms TERMS =
      new Terms(
          Set.of(Feature.EXPORT_SUPPORT, Feature.ASYNC_DIO, Feature.DIRECT_IO_ALLOW_MMAP),
          MOST_DATA);

  private TreeServer() {}

  public static MountOptions mountOptions() {
    return new MountOptions(MountTable.SUBTYPE, MOST_DATA, Locations.uid() == 0, false);
  }

  /**
   * Returns once the mount answers.
   *
   * @param ended is run when the mount has gone
   */
  public static void start(FuseMount mount, FileTree tree, ProcessHooks processes, Runnable ended)
      throws SetupException {
    var connection = new Connection(mount, TERMS);
    var pages = new CachedPages(connection);
    var callers = new Callers();
    var files = new OpenFiles(connection, pages);
    var names =
        new CachedNames(tree::exists, task -> Threads.start("ctfs-names", task), System::nanoTime);
    var libfuse = new LibfuseSession(new CtfsFileSystem(tree, files, names));
    connection.start(
        (fuse, buffer) -> {
          var request = new TreeRequest(fuse, processes, callers, pages);
          if (!files.serve(request, buffer)) {
            libfuse.serve(request, buffer);
          }
        },
        ended);
  }
}
