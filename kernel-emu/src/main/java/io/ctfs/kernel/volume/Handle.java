package io.ctfs.kernel.volume;

import io.ctfs.kernel.base.OpenMode;

/** One open of a file or folder. */
public final class Handle {
  private final Inode inode;
  private final OpenMode mode;

  Handle(Inode inode, OpenMode mode) {
    this.inode = inode;
    this.mode = mode;
  }

  public Inode inode() {
    return inode;
  }

  public OpenMode mode() {
    return mode;
  }
}
