package io.ctfs.cli.common;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;

/**
 * What Linux shows of a process. The command reads {@code /proc} itself, with its user's rights, so
 * nobody learns through ctfs what {@code ps} would hide.
 *
 * @param state a word, such as {@code sleeping}
 */
public record LinuxProcess(String state, Duration age, String command) {
  private static final Path PROC = Path.of("/proc");
  private static final int LONGEST_FILE = 4096;

  /** Linux gives times in hundredths of a second here, whatever its own clock is. */
  private static final int TICK_MILLIS = 10;

  /** Of the fields of {@code stat} that follow the command's name. */
  private static final int START_TIME = 19;

  /** A {@code /proc} of another PID namespace has other processes under the same numbers. */
  private static final boolean PROC_IS_OURS = isProcOurs();

  /** Nothing if it has gone, or is hidden from this user. */
  public static Optional<LinuxProcess> find(long pid) {
    if (!PROC_IS_OURS) {
      return Optional.empty();
    }
    try {
      String stat = read(pid + "/stat");
      int nameEnd = stat.lastIndexOf(") ");
      if (nameEnd < 0) {
        return Optional.empty();
      }
      String[] fields = stat.substring(nameEnd + 2).split(" ", -1);
      long now = Math.round(Double.parseDouble(read("uptime").split(" ", -1)[0]) * 1000);
      long age = now - Long.parseLong(fields[START_TIME]) * TICK_MILLIS;
      String words = read(pid + "/cmdline").replace('\0', ' ').strip();
      return Optional.of(
          new LinuxProcess(
              stateOf(fields[0]),
              Duration.ofMillis(Math.max(0, age)),
              words.isEmpty()
                  ? "[" + stat.substring(stat.indexOf('(') + 1, nameEnd) + "]"
                  : words));
    } catch (IOException goneOrHidden) {
      return Optional.empty();
    }
  }

  private static String stateOf(String letter) {
    return switch (letter) {
      case "R" -> "running";
      case "S", "I" -> "sleeping";
      case "D" -> "blocked";
      case "T", "t" -> "stopped";
      case "Z", "X" -> "zombie";
      default -> letter;
    };
  }

  private static String read(String file) throws IOException {
    try (InputStream in = Files.newInputStream(PROC.resolve(file))) {
      return new String(in.readNBytes(LONGEST_FILE), UTF_8);
    }
  }

  private static boolean isProcOurs() {
    try {
      return Files.readSymbolicLink(PROC.resolve("self"))
          .toString()
          .equals(Long.toString(ProcessHandle.current().pid()));
    } catch (IOException e) {
      return false;
    }
  }
}
