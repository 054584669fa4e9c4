package io.ctfs.kernel.vfs;

import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.disk.IoTarget;
import io.ctfs.kernel.volume.Inode;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A file as the rules see it at one moment. It keeps its bad sectors under any name. */
final class FileTarget implements IoTarget {
  private final Minor minor;
  private final Inode inode;
  private final List<String> paths;
  private final long size;

  FileTarget(Minor minor, Inode inode, List<String> paths, long size) {
    this.minor = minor;
    this.inode = inode;
    this.paths = paths;
    this.size = size;
  }

  @Override
  public Minor minor() {
    return minor;
  }

  @Override
  public List<String> paths() {
    return paths;
  }

  @Override
  public long size() {
    return size;
  }

  @Override
  public String name() {
    return paths.isEmpty() ? "a deleted file" : paths.get(0);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof FileTarget target && target.inode == inode;
  }

  @Override
  public int hashCode() {
    return Long.hashCode(inode.number());
  }
}
