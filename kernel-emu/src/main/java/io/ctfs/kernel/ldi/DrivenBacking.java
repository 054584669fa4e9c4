package io.ctfs.kernel.ldi;

import io.ctfs.driver.Driver;
import io.ctfs.kernel.storage.Backing;
import java.io.IOException;
import java.nio.ByteBuffer;

/** A minor whose I/O a driver serves. Whatever the driver throws becomes an I/O error. */
record DrivenBacking(Driver driver, String minor, long size) implements Backing {
  private interface Io {
    void run() throws IOException;
  }

  @Override
  public void read(ByteBuffer into, long offset) throws IOException {
    guarded(() -> driver.read(minor, into, offset));
  }

  @Override
  public void write(ByteBuffer from, long offset) throws IOException {
    guarded(() -> driver.write(minor, from, offset));
  }

  @Override
  public void writeSynchronously(ByteBuffer from, long offset) throws IOException {
    guarded(() -> driver.writeSynchronously(minor, from, offset));
  }

  @Override
  public void discard(long offset, long length) throws IOException {
    guarded(() -> driver.discard(minor, offset, length));
  }

  @Override
  public void sync() throws IOException {
    guarded(() -> driver.sync(minor));
  }

  @Override
  public void close() {}

  private static void guarded(Io io) throws IOException {
    try {
      io.run();
    } catch (RuntimeException | Error e) {
      throw new IOException("the driver threw " + e, e);
    }
  }
}
