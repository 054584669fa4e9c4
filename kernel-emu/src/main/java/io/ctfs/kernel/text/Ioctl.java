package io.ctfs.kernel.text;

import static io.ctfs.kernel.base.Errno.EINVAL;
import static io.ctfs.kernel.base.Errno.ENOTTY;
import static io.ctfs.kernel.base.Errno.EOVERFLOW;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.kernel.base.ErrnoException;
import java.nio.ByteBuffer;
import java.util.Map;
import java.util.Optional;

/**
 * The one ioctl, {@code _IOWR('c', 1, char[size])}. Its buffer holds a command going in and a
 * record coming out, each ended by a NUL. After a failure it holds the record {@code error=WORDS}.
 */
public final class Ioctl {
  /** Holds any event, so that a reply that does not fit never loses one. */
  public static final int SMALLEST_BUFFER = 1024;

  public static final String ERROR_KEY = "error";

  private static final int READ_WRITE = 0xC000_0000;
  private static final int TYPE_AND_NUMBER = 'c' << 8 | 1;
  private static final int SIZE_SHIFT = 16;
  private static final int SIZE_MASK = 0x3fff;

  /** CT_ERESET and CT_ERELIABLE, which C clients issue themselves, with no argument. */
  private static final Map<Integer, String> SHORTHANDS =
      Map.of('c' << 8 | 2, "reset", 'c' << 8 | 3, "reliable");

  private Ioctl() {}

  /** The command that a request without a buffer stands for. */
  public static Optional<String> shorthand(int request) {
    return Optional.ofNullable(SHORTHANDS.get(request));
  }

  /** The request number for a buffer of this size. */
  public static int request(int size) {
    return READ_WRITE | size << SIZE_SHIFT | TYPE_AND_NUMBER;
  }

  /** The size of the request's buffer. Any other ioctl gives ENOTTY. */
  public static int bufferSize(int request) throws ErrnoException {
    int size = request >>> SIZE_SHIFT & SIZE_MASK;
    if (request != request(size)) {
      throw new ErrnoException(ENOTTY, "not the ctfs ioctl");
    }
    if (size < SMALLEST_BUFFER) {
      throw new ErrnoException(
          EINVAL, "the buffer must hold at least " + SMALLEST_BUFFER + " bytes");
    }
    return size;
  }

  /** The text in a buffer. */
  public static String unpack(ByteBuffer buffer) throws ErrnoException {
    for (int end = 0; end < buffer.capacity(); end++) {
      if (buffer.get(end) == 0) {
        return Percent.utf8(buffer.slice(0, end));
      }
    }
    throw new ErrnoException(EINVAL, "the text in the buffer does not end with a NUL");
  }

  /** Puts text in a buffer, or gives EOVERFLOW. */
  public static void pack(String text, ByteBuffer buffer) throws ErrnoException {
    byte[] bytes = text.getBytes(UTF_8);
    if (bytes.length >= buffer.capacity()) {
      throw new ErrnoException(
          EOVERFLOW,
          bytes.length + " bytes of text do not fit in a buffer of " + buffer.capacity());
    }
    buffer.put(0, bytes).put(bytes.length, (byte) 0);
  }

  /** Puts as much of the cause of a failure in a buffer as fits. */
  public static void packError(ErrnoException failure, ByteBuffer buffer) {
    String why = failure.why();
    while (true) {
      try {
        pack(new TextRecord().put(ERROR_KEY, why).asLine(), buffer);
        return;
      } catch (ErrnoException tooLong) {
        why =
            why.substring(
                0, why.offsetByCodePoints(0, why.codePointCount(0, why.length()) * 3 / 4));
      }
    }
  }
}
