package io.ctfs.kernel.text;

import static io.ctfs.kernel.base.Errno.EINVAL;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.kernel.base.ErrnoException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.util.HexFormat;

/** Percent-encoding, which makes any value one word that a shell can {@code eval} safely. */
public final class Percent {
  private static final String PLAIN_PUNCTUATION = "_@+:,./-";
  private static final HexFormat HEX = HexFormat.of().withUpperCase();

  private Percent() {}

  public static String encode(String value) {
    var out = new StringBuilder(value.length());
    for (byte b : value.getBytes(UTF_8)) {
      if (b > 0 && (Character.isLetterOrDigit(b) || PLAIN_PUNCTUATION.indexOf(b) >= 0)) {
        out.append((char) b);
      } else {
        out.append('%').append(HEX.toHexDigits(b));
      }
    }
    return out.toString();
  }

  public static String decode(String word) throws ErrnoException {
    if (word.indexOf('%') < 0) {
      return word;
    }
    ByteBuffer in = ByteBuffer.wrap(word.getBytes(UTF_8));
    ByteBuffer out = ByteBuffer.allocate(in.remaining());
    while (in.hasRemaining()) {
      byte b = in.get();
      out.put(b == '%' ? (byte) (hexDigit(in, word) << 4 | hexDigit(in, word)) : b);
    }
    return utf8(out.flip());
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
