package io.ctfs.kernel.disk;

import io.ctfs.kernel.storage.Backing;
import java.io.IOException;
import java.nio.ByteBuffer;

/**
 * A minor without a cache, as one I/O sees it. What is written to a medium is safe at once. What is
 * written to a driver is not, until it is flushed: there may be caches below.
 */
record Uncached(Backing medium, IoTarget target, Plan plan, Mending mending) implements Backing {

  @Override
  public long size() {
    return medium.size();
  }

  @Override
  public long nextData(long offset) throws IOException {
    return medium.nextData(offset);
  }

  @Override
  public void read(ByteBuffer into, long offset) throws IOException {
    medium.read(into, offset);
  }

  @Override
  public void write(ByteBuffer from, long offset) throws IOException {
    long end = offset + from.remaining();
    medium.write(from, offset);
    plan.written(offset, end);
    if (!target.minor().isDriven()) {
      mending.saved(target, offset, end);
    }
  }

  @Override
  public void writeSynchronously(ByteBuffer from, long offset) throws IOException {
    long end = offset + from.remaining();
    medium.writeSynchronously(from, offset);
    mendForGood(offset, end);
  }

  @Override
  public void discard(long offset, long length) throws IOException {
    medium.discard(offset, length);
    mendForGood(offset, offset + length);
  }

  private void mendForGood(long start, long end) {
    plan.written(start, end);
    mending.saved(target, start, end);
  }

  @Override
  public void sync() throws IOException {
    medium.sync();
    if (target.minor().isDriven()) {
      mending.saved(target, 0, Long.MAX_VALUE);
    }
  }

  @Override
  public void close() {}
}
