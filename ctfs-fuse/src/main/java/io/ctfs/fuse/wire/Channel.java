package io.ctfs.fuse.wire;

import io.ctfs.fuse.linux.Libc;
import java.nio.ByteBuffer;

/**
 * The way back to Linux, which any thread can use. Linux refuses an answer that it no longer
 * awaits, and that does no harm. Each method returns whether Linux has taken the message.
 */
interface Channel {
  /**
   * Sends the whole of one of the {@link Answers}.
   *
   * @param unique the number of the request, or 0 for a notification
   * @param status 0, -errno, or the kind of notification
   */
  boolean send(long unique, int status, ByteBuffer message);

  /** Sends a message that lies in native memory, header and all. */
  boolean send(long address, int length);

  /** Sends a message that an array of {@code struct iovec} gathers. */
  boolean gather(long vectors, int count);

  static void fillHeader(ByteBuffer message, int length, int status, long unique) {
    message.putInt(0, length).putInt(4, status).putLong(8, unique);
  }

  /** An open of /dev/fuse. */
  record Device(Libc libc, int descriptor) implements Channel {
    @Override
    @SuppressWarnings("ByteBufferBackingArray") // Each message is a whole buffer of Answers.
    public boolean send(long unique, int status, ByteBuffer message) {
      fillHeader(message, message.capacity(), status, unique);
      return libc.write(descriptor, message.array(), message.capacity()) > 0;
    }

    @Override
    public boolean send(long address, int length) {
      return libc.write(descriptor, address, length) > 0;
    }

    @Override
    public boolean gather(long vectors, int count) {
      return libc.writev(descriptor, vectors, count) > 0;
    }
  }
}
