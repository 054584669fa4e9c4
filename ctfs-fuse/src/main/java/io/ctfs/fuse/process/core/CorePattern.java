package io.ctfs.fuse.process.core;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Predicate;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Linux's rule for naming core files, as core(5) has it.
 *
 * @param usesPid {@code core_uses_pid}
 */
record CorePattern(String text, boolean usesPid) {
  private static final Pattern TOKEN = Pattern.compile("(?s)%.?|[^%]+");
  private static final int MOST_ENTRIES = 50_000;

  static CorePattern ofHost() throws IOException {
    return new CorePattern(setting("core_pattern"), !setting("core_uses_pid").equals("0"));
  }

  private static String setting(String name) throws IOException {
    // These files answer only a read at offset 0, so the first read must take all.
    return Files.readAllLines(Path.of("/proc/sys/kernel", name)).stream().findFirst().orElse("");
  }

  /**
   * The paths that a process's core could have. A specifier other than the pid stands for any text.
   *
   * @param directories where a relative pattern may have been applied
   * @param mayTouch the paths that can be looked at safely
   */
  List<Path> candidates(int pid, List<Path> directories, Predicate<Path> mayTouch) {
    // The core then goes to a program or a socket.
    if (text.startsWith("|") || text.startsWith("@")) {
      return List.of();
    }
    boolean addsPid = usesPid && tokens(text).noneMatch("%p"::equals);
    List<Path> paths = text.startsWith("/") ? List.of(Path.of("/")) : directories;
    List<String> parts = List.of(text.split("/", -1));
    for (int i = 0; i < parts.size(); i++) {
      List<String> tokens =
          Stream.concat(
                  tokens(parts.get(i)),
                  addsPid && i == parts.size() - 1 ? Stream.of(".", "%p") : Stream.empty())
              .toList();
      paths =
          paths.stream()
              .filter(mayTouch)
              .flatMap(directory -> matches(directory, tokens, pid, mayTouch).stream())
              .toList();
    }
    return paths.stream().filter(mayTouch).toList();
  }

  private static Stream<String> tokens(String part) {
    return TOKEN.matcher(part).results().map(MatchResult::group);
  }

  private static List<Path> matches(
      Path directory, List<String> tokens, int pid, Predicate<Path> mayTouch) {
    var name = new StringBuilder();
    var regex = new StringBuilder("(?s)");
    boolean isKnown = true;
    for (String token : tokens) {
      String known =
          switch (token) {
            case "%p", "%P" -> String.valueOf(pid);
            case "%%" -> "%";
            default -> token.startsWith("%") ? null : token;
          };
      isKnown &= known != null;
      name.append(known);
      regex.append(known == null ? ".*" : Pattern.quote(known));
    }
    if (isKnown) {
      return List.of(directory.resolve(name.toString()));
    }
    Predicate<String> fits = Pattern.compile(regex.toString()).asMatchPredicate();
    try (Stream<Path> entries = Files.list(directory)) {
      return entries
          .limit(MOST_ENTRIES)
          .filter(path -> fits.test(String.valueOf(path.getFileName())))
          .filter(path -> mayTouch.test(path) && !Files.isSymbolicLink(path))
          .toList();
    } catch (IOException | UncheckedIOException notADirectory) {
      return List.of();
    }
  }
}
