package io.ctfs.fuse.wire;

import io.ctfs.fuse.linux.Libc;
import java.nio.ByteBuffer;

/** The body of a read or a write: {@code fuse_read_in}, or {@code fuse_write_in} and the data. */
public record IoArguments(ByteBuffer body) {
  static final int DATA = 40;

  private static final int FUSE_WRITE_CACHE = 1;
  private static final int FUSE_READ_LOCKOWNER = 2;

  public long handle() {
    return body.getLong(0);
  }

  public long offset() {
    return body.getLong(8);
  }

  public int size() {
    return body.getInt(16);
  }

  /**
   * Whether a read is for Linux's page cache. Any other names the table of open files it is for.
   */
  public boolean fillsPageCache() {
    return (body.getInt(20) & FUSE_READ_LOCKOWNER) == 0;
  }

  /** Whether a write is of dirty pages, such as those of a shared map. */
  public boolean comesFromPageCache() {
    return (body.getInt(20) & FUSE_WRITE_CACHE) != 0;
  }

  public boolean nonBlocking() {
    return (openFlags() & Libc.O_NONBLOCK) != 0;
  }

  /** Linux sends no fsync after a synchronous write. Its flags, RWF_DSYNC too, come with it. */
  public boolean synchronous() {
    return (openFlags() & Libc.O_DSYNC) != 0;
  }

  public int openFlags() {
    return body.getInt(32);
  }

  public ByteBuffer data() {
    return body.slice(DATA, size());
  }
}
