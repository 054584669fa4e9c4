package io.ctfs.kernel.storage;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Instant;

/**
 * One open of the place where a minor keeps its data. Its size does not change while it is open.
 */
public interface Backing extends AutoCloseable {
  long size();

  /** See {@link io.ctfs.driver.LdiHandle#generation}. */
  default long generation() {
    return 0;
  }

  /** See {@link io.ctfs.driver.LdiHandle#lastChanged}. */
  default Instant lastChanged() {
    return Instant.EPOCH;
  }

  /** See {@link io.ctfs.driver.LdiHandle#nextData}. The offset lies within the size. */
  default long nextData(long offset) throws IOException {
    return offset;
  }

  /** Fills the buffer from the offset. The range lies within the size. */
  void read(ByteBuffer into, long offset) throws IOException;

  /** Writes the whole buffer at the offset. The range lies within the size. */
  void write(ByteBuffer from, long offset) throws IOException;

  /** As {@link #write}, and makes those bytes durable. Other writes may stay as they were. */
  default void writeSynchronously(ByteBuffer from, long offset) throws IOException {
    write(from, offset);
    sync();
  }

  /**
   * Makes a range within the size read as zeros, and frees its room if it can. This way frees
   * nothing, but leaves a hole a hole.
   */
  default void discard(long offset, long length) throws IOException {
    ByteBuffer zeros = ByteBuffer.allocate((int) Math.min(length, 64 << 10));
    ByteBuffer found = ByteBuffer.allocate(zeros.capacity());
    for (long done = 0; done < length; done += zeros.capacity()) {
      int count = (int) Math.min(zeros.capacity(), length - done);
      read(found.clear().limit(count), offset + done);
      if (!found.flip().equals(zeros.clear().limit(count))) {
        write(zeros, offset + done);
      }
    }
  }

  void sync() throws IOException;

  @Override
  void close() throws IOException;
}
