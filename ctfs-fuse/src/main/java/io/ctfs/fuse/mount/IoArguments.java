package io.ctfs.fuse.mount;

import io.ctfs.fuse.linux.Libc;
import java.nio.ByteBuffer;

/** The body of a read or a write: {@code fuse_read_in}, or {@code fuse_write_in} and the data. */
record IoArguments(ByteBuffer body) {
  static final int DATA = 40;

  long offset() {
    return body.getLong(8);
  }

  int size() {
    return body.getInt(16);
  }

  boolean nonBlocking() {
    return (openFlags() & Libc.O_NONBLOCK) != 0;
  }

  /** Linux sends no fsync after a synchronous write. Its flags, RWF_DSYNC too, come with it. */
  boolean synchronous() {
    return (openFlags() & Libc.O_DSYNC) != 0;
  }

  private int openFlags() {
    return body.getInt(32);
  }

  ByteBuffer data() {
    return body.slice(DATA, size());
  }

  /** {@code fuse_write_out}. */
  static ByteBuffer written(int count) {
    return Channel.newAnswer(Long.BYTES).putInt(count);
  }
}
