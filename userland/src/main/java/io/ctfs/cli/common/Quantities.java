package io.ctfs.cli.common;

import java.time.Duration;

/** Numbers in a few characters, for the columns of a table. */
public final class Quantities {
  private static final String UNITS = "KMGTPE";

  private Quantities() {}

  /** Such as {@code 0.5}, {@code 9999} or {@code 12.3K}, where a K is 1000. */
  public static String count(double number) {
    return scaled(number, 1000, 9999.5);
  }

  /** Such as {@code 512}, {@code 4K} or {@code 1.5G}, where a K is 1024. */
  public static String bytes(double number) {
    return scaled(number, 1024, 1023.5);
  }

  private static String scaled(double number, int step, double firstScaled) {
    if (number < firstScaled) {
      return rounded(number, 10);
    }
    int unit = 0;
    double value = number / step;
    for (; value >= step - 0.5 && unit < UNITS.length() - 1; unit++) {
      value /= step;
    }
    return rounded(value, 100) + UNITS.charAt(unit);
  }

  /** Below a limit it has its tenths, if there are any. Only nothing at all is 0. */
  private static String rounded(double number, int limit) {
    long tenths = Math.max(Math.round(number * 10), number > 0 ? 1 : 0);
    return tenths >= limit * 10L || tenths % 10 == 0
        ? Long.toString(Math.round(number))
        : tenths / 10 + "." + tenths % 10;
  }

  /** Such as {@code 59s}, {@code 3m05s}, {@code 2h10m} or {@code 4d03h}. */
  public static String age(Duration age) {
    if (age.toDays() > 0) {
      return age.toDays() + "d" + twoDigits(age.toHoursPart()) + "h";
    }
    if (age.toHours() > 0) {
      return age.toHours() + "h" + twoDigits(age.toMinutesPart()) + "m";
    }
    return age.toMinutes() > 0
        ? age.toMinutes() + "m" + twoDigits(age.toSecondsPart()) + "s"
        : age.toSeconds() + "s";
  }

  private static String twoDigits(int number) {
    return (number < 10 ? "0" : "") + number;
  }
}
