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

  /** Fills the buffer from the offset. The range lies within the size. */
  void read(ByteBuffer into, long offset) throws IOException;

  /** Writes the whole buffer at the offset. The range lies within the size. */
  void write(ByteBuffer from, long offset) throws IOException;

  void sync() throws IOException;

  @Override
  void close() throws IOException;
}
