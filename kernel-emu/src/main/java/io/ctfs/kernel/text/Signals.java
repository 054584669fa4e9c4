package io.ctfs.kernel.text;

import static io.ctfs.kernel.base.Errno.EINVAL;

import io.ctfs.kernel.base.ErrnoException;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;

/** Linux's signals, by the names that illumos has for them where it has them too. */
public final class Signals {
  public static final int KILL = 9;
  public static final int PIPE = 13;
  public static final int LAST = 64;

  /** The C library keeps the two below this one for itself. */
  private static final int FIRST_REAL_TIME = 34;

  private static final List<String> NAMES =
      List.of(
          "HUP INT QUIT ILL TRAP ABRT BUS FPE KILL USR1 SEGV USR2 PIPE ALRM TERM STKFLT CHLD CONT STOP TSTP TTIN TTOU URG XCPU XFSZ VTALRM PROF WINCH POLL PWR SYS"
              .split(" ", -1));
  private static final Map<String, String> ALIASES =
      Map.of("IO", "POLL", "CLD", "CHLD", "IOT", "ABRT");
  private static final Set<String> DUMPING =
      Set.of("QUIT", "ILL", "TRAP", "ABRT", "BUS", "FPE", "SEGV", "XCPU", "XFSZ", "SYS");
  private static final Set<String> HARMLESS =
      Set.of("CHLD", "CONT", "STOP", "TSTP", "TTIN", "TTOU", "URG", "WINCH");

  private Signals() {}

  /** Its name without the SIG, if it has one. */
  public static Optional<String> name(int signal) {
    if (signal >= FIRST_REAL_TIME && signal <= LAST) {
      return Optional.of(
          signal <= (FIRST_REAL_TIME + LAST) / 2
              ? "RTMIN" + offset(signal - FIRST_REAL_TIME)
              : "RTMAX" + offset(signal - LAST));
    }
    return signal >= 1 && signal <= NAMES.size()
        ? Optional.of(NAMES.get(signal - 1))
        : Optional.empty();
  }

  private static String offset(int distance) {
    return distance == 0 ? "" : (distance > 0 ? "+" : "") + distance;
  }

  /** The signal with this name, or 0. */
  private static int named(String name) {
    Optional<String> wanted = Optional.of(ALIASES.getOrDefault(name, name));
    return IntStream.rangeClosed(1, LAST)
        .filter(signal -> name(signal).equals(wanted))
        .findFirst()
        .orElse(0);
  }

  /** Whether its default action is to dump core. */
  public static boolean dumpsCore(int signal) {
    return name(signal).filter(DUMPING::contains).isPresent();
  }

  /** Whether its default action ends a process. */
  public static boolean isFatal(int signal) {
    return signal != 0 && name(signal).filter(HARMLESS::contains).isEmpty();
  }

  /** A number, or a name with or without its SIG. */
  public static int parse(String word) throws ErrnoException {
    int signal =
        word.matches("[0-9]{1,2}")
            ? Integer.parseInt(word)
            : named(word.toUpperCase(Locale.ROOT).replaceFirst("^SIG", ""));
    if (signal > LAST || (signal == 0 && !word.matches("0+"))) {
      throw new ErrnoException(
          EINVAL, "'" + word + "' is not a signal: give 0 to " + LAST + ", or a name such as TERM");
    }
    return signal;
  }
}
