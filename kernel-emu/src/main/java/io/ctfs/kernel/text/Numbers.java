package io.ctfs.kernel.text;

import static io.ctfs.kernel.base.Errno.EINVAL;

import io.ctfs.kernel.base.ErrnoException;
import java.time.Duration;
import java.time.Instant;
import java.time.format.DateTimeParseException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Numbers and durations as people write them. */
public final class Numbers {
  private static final Pattern UNSIGNED = Pattern.compile("([0-9]+)|0[xX]([0-9a-fA-F]+)");
  private static final Pattern DURATION = Pattern.compile("([0-9]{1,9})(ms|s|m|h)");
  private static final long LARGEST_COUNT = 999_999_999;

  private Numbers() {}

  /** An unsigned 64-bit number, in decimal or after {@code 0x}. */
  public static long parseUnsigned(String word) throws ErrnoException {
    Matcher number = UNSIGNED.matcher(word);
    if (!number.matches()) {
      throw new ErrnoException(EINVAL, "'" + word + "' is not an unsigned number");
    }
    try {
      return number.group(1) != null
          ? Long.parseUnsignedLong(word)
          : Long.parseUnsignedLong(number.group(2), 16);
    } catch (NumberFormatException e) {
      throw new ErrnoException(EINVAL, word + " does not fit in 64 bits");
    }
  }

  public static Duration parseDuration(String word) throws ErrnoException {
    Matcher duration = DURATION.matcher(word);
    if (!duration.matches()) {
      throw new ErrnoException(
          EINVAL,
          "'" + word + "' is not a duration: give a whole number and ms, s, m or h, as in 30s");
    }
    long count = Long.parseLong(duration.group(1));
    return switch (duration.group(2)) {
      case "ms" -> Duration.ofMillis(count);
      case "s" -> Duration.ofSeconds(count);
      case "m" -> Duration.ofMinutes(count);
      default -> Duration.ofHours(count);
    };
  }

  /** In seconds or milliseconds, unless the count would be too long to be read back. */
  public static String format(Duration duration) {
    if (duration.toSeconds() > LARGEST_COUNT && duration.toSecondsPart() == 0) {
      return duration.toMinutesPart() == 0 ? duration.toHours() + "h" : duration.toMinutes() + "m";
    }
    return duration.toMillisPart() == 0 ? duration.toSeconds() + "s" : duration.toMillis() + "ms";
  }

  /** Rounded up, and never below 0. */
  public static long wholeSeconds(Duration left) {
    return left.isNegative() ? 0 : left.toSeconds() + (left.toNanosPart() > 0 ? 1 : 0);
  }

  public static Instant parseTime(String word) throws ErrnoException {
    try {
      return Instant.parse(word);
    } catch (DateTimeParseException e) {
      throw new ErrnoException(
          EINVAL, "'" + word + "' is not a time, such as 2026-01-31T12:00:00Z");
    }
  }
}
