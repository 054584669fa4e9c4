package io.ctfs.cli.common;

import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.temporal.ChronoField;
import java.util.Locale;
import java.util.TimeZone;

/**
 * Local times as illumos's commands write them. A {@code DateTimeFormatter} would load the JDK's
 * locale data and a second copy of its time zones, which takes a quarter of a short command's time.
 */
public final class Timestamps {
  private Timestamps() {}

  /** Such as {@code Mar 04 10:15:00}. */
  public static String toTheSecond(Instant time) {
    LocalDateTime local = local(time);
    return day(local) + " " + clock(local);
  }

  /** Such as {@code Mar 04 10:15:00.250}, for three digits. */
  public static String withFraction(Instant time, int digits) {
    return toTheSecond(time)
        + "."
        + padded(time.get(ChronoField.NANO_OF_SECOND), 9).substring(0, digits);
  }

  /** Such as {@code Mar 04 2026 10:15:00}. */
  public static String withYear(Instant time) {
    LocalDateTime local = local(time);
    return day(local) + " " + local.getYear() + " " + clock(local);
  }

  private static LocalDateTime local(Instant time) {
    int offset = TimeZone.getDefault().getOffset(time.toEpochMilli()) / 1000;
    return LocalDateTime.ofEpochSecond(time.getEpochSecond(), 0, ZoneOffset.ofTotalSeconds(offset));
  }

  private static String day(LocalDateTime time) {
    String month = time.getMonth().name();
    return month.charAt(0)
        + month.substring(1, 3).toLowerCase(Locale.ROOT)
        + " "
        + padded(time.getDayOfMonth(), 2);
  }

  private static String clock(LocalDateTime time) {
    return String.join(
        ":", padded(time.getHour(), 2), padded(time.getMinute(), 2), padded(time.getSecond(), 2));
  }

  private static String padded(int number, int digits) {
    String text = Integer.toString(number);
    return "0".repeat(digits - text.length()) + text;
  }
}
