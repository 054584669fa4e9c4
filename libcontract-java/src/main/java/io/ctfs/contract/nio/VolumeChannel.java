package io.ctfs.contract.nio;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.vfs.VolumeCall;
import io.ctfs.kernel.vfs.VolumeFile;
import io.ctfs.kernel.volume.Volume;
import java.io.IOException;
import java.nio.Buffer;
import java.nio.ByteBuffer;
import java.nio.MappedByteBuffer;
import java.nio.channels.AsynchronousCloseException;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.NonReadableChannelException;
import java.nio.channels.NonWritableChannelException;
import java.nio.channels.ReadableByteChannel;
import java.nio.channels.WritableByteChannel;
import java.nio.file.OpenOption;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Set;

/** An open file, or a folder that is open to be forced. */
final class VolumeChannel extends FileChannel {
  private static final int CHUNK = 128 << 10;

  private final VolumeFile file;
  private final FileLocks locks;
  private final Failures failures;
  private final boolean readable;
  private final boolean writable;
  private final boolean appends;
  private final boolean synchronous;
  private final Object positionLock = new Object();
  private long position;

  VolumeChannel(VolumeFile file, Set<OpenOption> options, FileLocks locks, Failures failures) {
    this.file = file;
    this.locks = locks;
    this.failures = failures;
    readable = options.contains(StandardOpenOption.READ);
    writable = options.contains(StandardOpenOption.WRITE);
    appends = options.contains(StandardOpenOption.APPEND);
    synchronous =
        options.contains(StandardOpenOption.SYNC) || options.contains(StandardOpenOption.DSYNC);
  }

  /**
   * An interrupt closes the channel, as it does any. This thread sees to that, since {@link #begin}
   * would have the interrupter wait for the volume's lock while it holds one that we may need.
   */
  private <T> T call(KernelLock.Call<T> call) throws IOException {
    requireOpen();
    closeIfInterrupted();
    try {
      return call.run();
    } catch (ErrnoException e) {
      closeIfInterrupted();
      throw isOpen() ? failures.of(e) : new AsynchronousCloseException();
    }
  }

  private void requireOpen() throws ClosedChannelException {
    if (!isOpen()) {
      throw new ClosedChannelException();
    }
  }

  private void closeIfInterrupted() throws IOException {
    if (Thread.currentThread().isInterrupted()) {
      close();
      throw new ClosedByInterruptException();
    }
  }

  private void requireReadable() throws ClosedChannelException {
    requireOpen();
    if (!readable) {
      throw new NonReadableChannelException();
    }
  }

  private void requireWritable() throws ClosedChannelException {
    requireOpen();
    if (!writable) {
      throw new NonWritableChannelException();
    }
  }

  private static long requireNotNegative(long number) {
    if (number < 0) {
      throw new IllegalArgumentException(number + " is negative");
    }
    return number;
  }

  @Override
  public int read(ByteBuffer into, long offset) throws IOException {
    requireNotNegative(offset);
    requireReadable();
    if (into.isReadOnly()) {
      throw new IllegalArgumentException("the buffer is read-only");
    }
    if (!into.hasRemaining()) {
      return 0;
    }
    int count = call(() -> SystemCalls.await(file.read(offset, into.remaining()), into));
    return count == 0 ? -1 : count;
  }

  @Override
  public int read(ByteBuffer into) throws IOException {
    synchronized (positionLock) {
      int count = read(into, position);
      position += Math.max(0, count);
      return count;
    }
  }

  /** It is one read to the rules, as readv is. */
  @Override
  public long read(ByteBuffer[] buffers, int first, int length) throws IOException {
    List<ByteBuffer> parts = List.of(buffers).subList(first, first + length);
    ByteBuffer all = roomFor(parts);
    int count = read(all);
    all.flip();
    for (ByteBuffer part : parts) {
      int size = Math.min(part.remaining(), all.remaining());
      part.put(all.slice(all.position(), size));
      all.position(all.position() + size);
    }
    return count;
  }

  private static ByteBuffer roomFor(List<ByteBuffer> parts) {
    return ByteBuffer.allocate(Math.toIntExact(parts.stream().mapToLong(Buffer::remaining).sum()));
  }

  /** As on Linux, a channel that appends ignores the offset. */
  @Override
  public int write(ByteBuffer from, long offset) throws IOException {
    requireNotNegative(offset);
    requireWritable();
    if (!from.hasRemaining()) {
      return 0;
    }
    long at = appends ? Volume.APPEND : offset;
    return call(() -> SystemCalls.await(file.write(at, from.remaining(), synchronous), from));
  }

  @Override
  public int write(ByteBuffer from) throws IOException {
    synchronized (positionLock) {
      int count = write(from, position);
      position += count;
      return count;
    }
  }

  /** It is one write to the rules and to a crash, as writev is. */
  @Override
  public long write(ByteBuffer[] buffers, int first, int length) throws IOException {
    List<ByteBuffer> parts = List.of(buffers).subList(first, first + length);
    ByteBuffer all = roomFor(parts);
    parts.forEach(part -> all.put(part.duplicate()));
    int count = write(all.flip());
    int left = count;
    for (ByteBuffer part : parts) {
      int size = Math.min(part.remaining(), left);
      part.position(part.position() + size);
      left -= size;
    }
    return count;
  }

  @Override
  public long position() throws IOException {
    requireOpen();
    synchronized (positionLock) {
      return appends ? size() : position;
    }
  }

  @Override
  public FileChannel position(long wanted) throws IOException {
    requireOpen();
    synchronized (positionLock) {
      position = requireNotNegative(wanted);
    }
    return this;
  }

  @Override
  public long size() throws IOException {
    return call(file::size);
  }

  @Override
  public FileChannel truncate(long size) throws IOException {
    requireNotNegative(size);
    requireWritable();
    synchronized (positionLock) {
      if (size < size()) {
        call(() -> SystemCalls.await(file.truncate(size), VolumeCall.NO_DATA));
      }
      position = Math.min(position, size);
    }
    return this;
  }

  @Override
  public void force(boolean metadata) throws IOException {
    call(() -> SystemCalls.await(file.sync(), VolumeCall.NO_DATA));
  }

  @Override
  public long transferTo(long offset, long most, WritableByteChannel target) throws IOException {
    requireReadable();
    long count = Math.min(requireNotNegative(most), size() - requireNotNegative(offset));
    ByteBuffer chunk = ByteBuffer.allocate((int) Math.max(0, Math.min(CHUNK, count)));
    long done = 0;
    while (done < count
        && read(chunk.clear().limit((int) Math.min(CHUNK, count - done)), offset + done) > 0) {
      for (chunk.flip(); chunk.hasRemaining(); ) {
        int written = target.write(chunk);
        if (written == 0) {
          return done;
        }
        done += written;
      }
    }
    return done;
  }

  @Override
  public long transferFrom(ReadableByteChannel source, long offset, long most) throws IOException {
    requireWritable();
    ByteBuffer chunk = ByteBuffer.allocate((int) Math.min(CHUNK, requireNotNegative(most)));
    long done = 0;
    if (requireNotNegative(offset) <= size()) {
      while (done < most
          && source.read(chunk.clear().limit((int) Math.min(CHUNK, most - done))) > 0) {
        for (chunk.flip(); chunk.hasRemaining(); ) {
          done += write(chunk, offset + done);
        }
      }
    }
    return done;
  }

  @Override
  public MappedByteBuffer map(MapMode mode, long offset, long size) {
    throw new UnsupportedOperationException(
        "Java can map only the host's files; use reads and writes, or run under 'ctfs run --volume'");
  }

  @Override
  public FileLock lock(long offset, long size, boolean shared) throws IOException {
    if (shared) {
      requireReadable();
    } else {
      requireWritable();
    }
    // It fails if the power has gone since the open.
    size();
    return locks.take(this, file, offset, size, shared);
  }

  @Override
  public FileLock tryLock(long offset, long size, boolean shared) throws IOException {
    return lock(offset, size, shared);
  }

  @Override
  protected void implCloseChannel() {
    file.close();
  }
}
