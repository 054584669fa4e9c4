package io.ctfs.fuse.wire;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** Makes the buffers that {@link FuseRequest#answer} takes. */
public final class Answers {
  /** Of {@code struct fuse_out_header}. */
  public static final int HEADER_SIZE = 16;

  // The flags of fuse_open_out. A Linux that does not know one ignores it.
  public static final int FOPEN_DIRECT_IO = 1;
  public static final int FOPEN_NONSEEKABLE = 1 << 2;
  public static final int FOPEN_STREAM = 1 << 4;
  public static final int FOPEN_NOFLUSH = 1 << 5;
  public static final int FOPEN_PARALLEL_DIRECT_WRITES = 1 << 6;

  private Answers() {}

  /** An answer of this size, filled with zeros, at the start of its body. All of it is sent. */
  public static ByteBuffer ofSize(int size) {
    return ByteBuffer.allocate(HEADER_SIZE + size)
        .order(ByteOrder.nativeOrder())
        .position(HEADER_SIZE);
  }

  /** Success, with nothing more to say. */
  public static ByteBuffer empty() {
    return ofSize(0);
  }

  /** {@code fuse_write_out}. */
  public static ByteBuffer written(int count) {
    return ofSize(Long.BYTES).putInt(count);
  }
}
