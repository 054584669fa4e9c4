package io.ctfs.fuse.mount;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.kernel.base.Errno;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * The way back to Linux, which any thread can use. Linux refuses an answer that it no longer
 * awaits, and that does no harm.
 */
final class Channel {
  /** Of {@code struct fuse_out_header}. */
  static final int HEADER_SIZE = 16;

  private static final int NOTIFY_POLL = 1;

  private final Libc libc = Libc.get();
  private final int descriptor;

  Channel(int descriptor) {
    this.descriptor = descriptor;
  }

  /** An answer of this size, filled with zeros, at the start of its body. */
  static ByteBuffer newAnswer(int size) {
    return ByteBuffer.allocate(HEADER_SIZE + size)
        .order(ByteOrder.nativeOrder())
        .position(HEADER_SIZE);
  }

  /** Sends the whole of a {@link #newAnswer}. Returns whether Linux has taken it. */
  boolean send(long unique, ByteBuffer answer) {
    return send(unique, 0, answer);
  }

  void refuse(long unique, Errno errno) {
    send(unique, -errno.number(), newAnswer(0));
  }

  /** Sends an answer whose body lies in native memory, behind room for the header. */
  void sendInPlace(long unique, ByteBuffer memory, long address, int bodySize) {
    fillHeader(memory, HEADER_SIZE + bodySize, 0, unique);
    libc.write(descriptor, address, (long) HEADER_SIZE + bodySize);
  }

  /** Wakes those who poll a file, which Linux knows by this key. */
  void wakePollers(long key) {
    send(0, NOTIFY_POLL, newAnswer(Long.BYTES).putLong(key));
  }

  @SuppressWarnings("ByteBufferBackingArray") // Each answer is a whole buffer from newAnswer.
  private boolean send(long unique, int status, ByteBuffer answer) {
    fillHeader(answer, answer.capacity(), status, unique);
    return libc.write(descriptor, answer.array(), answer.capacity()) > 0;
  }

  private static void fillHeader(ByteBuffer answer, int length, int status, long unique) {
    answer.putInt(0, length).putInt(4, status).putLong(8, unique);
  }
}
