package io.ctfs.kernel.machine;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.kernel.base.SetupException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CoderResult;
import java.nio.file.Files;
import java.nio.file.Path;

/** Reads the files that people write, however their editor saved them. */
final class TextFiles {
  private static final int LARGEST_MIB = 16;

  private TextFiles() {}

  /** UTF-8, or UTF-16 after a byte-order mark. Any line end comes back as a newline. */
  static String read(Path file) throws SetupException {
    byte[] bytes;
    try (InputStream in = Files.newInputStream(file)) {
      bytes = in.readNBytes((LARGEST_MIB << 20) + 1);
    } catch (IOException e) {
      throw new SetupException("cannot read " + file, e);
    }
    if (bytes.length > LARGEST_MIB << 20) {
      throw new SetupException(file + ": larger than " + LARGEST_MIB + " MiB");
    }
    return decode(file.toString(), bytes);
  }

  /** The text of a file that messages call {@code name}. */
  static String decode(String name, byte[] bytes) throws SetupException {
    Charset charset =
        startsWith(bytes, 0xff, 0xfe) ? UTF_16LE : startsWith(bytes, 0xfe, 0xff) ? UTF_16BE : UTF_8;
    CharBuffer decoded = CharBuffer.allocate(bytes.length);
    CoderResult result = charset.newDecoder().decode(ByteBuffer.wrap(bytes), decoded, true);
    String text =
        decoded.flip().toString().replaceFirst("^\\x{feff}", "").replaceAll("\r\n?", "\n");
    int nul = text.indexOf('\0');
    if (nul >= 0 || result.isError()) {
      long line =
          1 + text.chars().limit(nul >= 0 ? nul : text.length()).filter(c -> c == '\n').count();
      throw new SetupException(
          name + ":" + line + ": this is not " + charset + " text; save the file as UTF-8");
    }
    return text;
  }

  private static boolean startsWith(byte[] bytes, int first, int second) {
    return bytes.length >= 2 && bytes[0] == (byte) first && bytes[1] == (byte) second;
  }
}
