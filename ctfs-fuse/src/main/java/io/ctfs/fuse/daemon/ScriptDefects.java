package io.ctfs.fuse.daemon;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The common reasons why Linux cannot run a script, for which its own errors are no help. */
final class ScriptDefects {
  /** As much as Linux reads of the first line. */
  private static final int START = 256;

  private static final Pattern CRLF = Pattern.compile("#![^\n]*\r");
  private static final Pattern BYTE_ORDER_MARK =
      Pattern.compile("\\xef\\xbb\\xbf|\\xff\\xfe|\\xfe\\xff");
  private static final Pattern INTERPRETER = Pattern.compile("#![ \t]*(/[!-~]+)\\s");

  private ScriptDefects() {}

  /** The cause and its cure. It never looks inside the daemon's own mount. */
  static Optional<String> of(Path script, Path mountPoint) {
    if (!Files.isRegularFile(script)) {
      return Optional.of("it is not a regular file");
    }
    if (!Files.isExecutable(script)) {
      return Optional.of(
          "it is not executable; run chmod +x on it, and keep it off a noexec mount");
    }
    String start = startOf(script);
    if (BYTE_ORDER_MARK.matcher(start).lookingAt()) {
      return Optional.of("it starts with a byte-order mark; save it as UTF-8 without one");
    }
    if (CRLF.matcher(start).lookingAt()) {
      return Optional.of(
          "it has Windows line ends (CRLF); save it with Unix ones, as dos2unix does");
    }
    Matcher named = INTERPRETER.matcher(start);
    return Optional.ofNullable(named.lookingAt() ? Path.of(named.group(1)) : null)
        .filter(program -> !program.normalize().startsWith(mountPoint) && !Files.exists(program))
        .map(program -> "its first line names " + program + ", which is not installed");
  }

  /** A compiled program need not be readable. */
  private static String startOf(Path script) {
    try (InputStream in = Files.newInputStream(script)) {
      return new String(in.readNBytes(START), ISO_8859_1);
    } catch (IOException unreadable) {
      return "";
    }
  }
}
