package io.ctfs.fuse.volume;

import io.ctfs.fuse.wire.CachedPages;
import io.ctfs.fuse.wire.Connection;
import io.ctfs.kernel.vfs.MountedVolume;
import io.ctfs.kernel.volume.Inode;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/** What Linux keeps of a volume. The package's description says how that is kept true. */
final class LinuxCaches implements MountedVolume.Cache {
  private final Connection connection;
  private final Nodes nodes;
  private final CachedPages pages;

  LinuxCaches(Connection connection, Nodes nodes) {
    this.connection = connection;
    this.nodes = nodes;
    this.pages = new CachedPages(connection);
  }

  CachedPages pages() {
    return pages;
  }

  void dropAttributes(long node) {
    connection.dropAttributes(node);
  }

  boolean mayKeepNames() {
    return connection.canDropNames();
  }

  @Override
  public void invalidate(Set<Inode> folders, Set<Inode> wereOpen) {
    for (Inode inode : wereOpen) {
      // A folder keeps its number, for those whose current folder it is.
      if (!inode.isFolder()) {
        nodes.supersede(inode).ifPresent(pages::drop);
      }
    }
    connection.dropNames();
    connection.dropAttributes(Nodes.FUSE_ROOT_ID);
    folders.forEach(folder -> nodes.idOf(folder).ifPresent(connection::dropAttributes));
  }

  @Override
  public void dropData() {
    nodes.open().forEach(pages::drop);
  }

  @Override
  public void awaitDrops() {
    var dropped = new CompletableFuture<Boolean>();
    pages.afterDrops(() -> dropped.complete(true));
    dropped.join();
  }
}
