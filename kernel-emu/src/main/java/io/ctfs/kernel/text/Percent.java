package io.ctfs.kernel.text;

import static io.ctfs.kernel.base.Errno.EINVAL;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.kernel.base.ErrnoException;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharacterCodingException;
import java.util.HexFormat;

/** Percent-encoding, which makes any value one word that a shell can {@code eval} safely. */
public final class Percent {
  private static final String PLAIN_PUNCTUATION = "_@+:,./-";
  private static final int RAW_BYTE = 0xdc00;
  private static final HexFormat HEX = HexFormat.of().withUpperCase();

  private Percent() {}

  public static String encode(String value) {
    if (isPlain(value)) {
      return value;
    }
    var out = new StringBuilder(value.length());
    for (byte b : bytes(value)) {
      if (isPlain(b)) {
        out.append((char) b);
      } else {
        out.append('%').append(HEX.toHexDigits(b));
      }
    }
    return out.toString();
  }

  private static boolean isPlain(String value) {
    for (int i = 0; i < value.length(); i++) {
      if (!isPlain(value.charAt(i))) {
        return false;
      }
    }
    return true;
  }

  private static boolean isPlain(int c) {
    return (c >= 'a' && c <= 'z')
        || (c >= '0' && c <= '9')
        || (c >= 'A' && c <= 'Z')
        || (c > 0 && PLAIN_PUNCTUATION.indexOf(c) >= 0);
  }

  public static String decode(String word) throws ErrnoException {
    if (word.indexOf('%') < 0) {
      return word;
    }
    ByteBuffer in = ByteBuffer.wrap(bytes(word));
    ByteBuffer out = ByteBuffer.allocate(in.remaining());
    while (in.hasRemaining()) {
      byte b = in.get();
      out.put(b == '%' ? (byte) (hexDigit(in, word) << 4 | hexDigit(in, word)) : b);
    }
    return text(out.flip());
  }

  /** Any bytes as a string. One that is not part of a UTF-8 character becomes a lone surrogate. */
  public static String text(ByteBuffer bytes) {
    CharBuffer out = CharBuffer.allocate(bytes.remaining());
    var decoder = UTF_8.newDecoder();
    while (decoder.decode(bytes, out, true).isError()) {
      out.put((char) (RAW_BYTE | (bytes.get() & 0xff)));
    }
    return out.flip().toString();
  }

  /** The reverse of {@link #text}. */
  public static byte[] bytes(String text) {
    if (!hasLowSurrogate(text)) {
      return text.getBytes(UTF_8);
    }
    var out = new ByteArrayOutputStream();
    text.codePoints()
        .forEach(
            c ->
                out.writeBytes(
                    (c & ~0xff) == RAW_BYTE
                        ? new byte[] {(byte) c}
                        : Character.toString(c).getBytes(UTF_8)));
    return out.toByteArray();
  }

  private static boolean hasLowSurrogate(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (Character.isLowSurrogate(text.charAt(i))) {
        return true;
      }
    }
    return false;
  }

  /** Decodes the bytes, and refuses any that are not UTF-8. */
  public static String utf8(ByteBuffer bytes) throws ErrnoException {
    try {
      return UTF_8.newDecoder().decode(bytes).toString();
    } catch (CharacterCodingException e) {
      throw new ErrnoException(EINVAL, "the text is not UTF-8");
    }
  }

  private static int hexDigit(ByteBuffer in, String word) throws ErrnoException {
    int digit = in.hasRemaining() ? in.get() : -1;
    if (!HexFormat.isHexDigit(digit)) {
      throw new ErrnoException(EINVAL, "in '" + word + "', % must be followed by two hex digits");
    }
    return HexFormat.fromHexDigit(digit);
  }
}
