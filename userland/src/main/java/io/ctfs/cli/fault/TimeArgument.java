package io.ctfs.cli.fault;

import io.ctfs.cli.common.UsageException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.time.format.DateTimeParseException;
import java.time.temporal.ChronoField;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The ways in which {@code fmdump} takes a time. */
final class TimeArgument {
  private static final Pattern AGO = Pattern.compile("([0-9]{1,6})(s|sec|m|min|h|hour|d|day)");
  private static final List<String> DATES = List.of("yyyy-MM-dd", "MM/dd/yy", "ddMMMyy");

  private TimeArgument() {}

  static Instant parse(String text) {
    Matcher ago = AGO.matcher(text);
    if (ago.matches()) {
      long[] seconds = {1, 60, 3600, 86_400};
      return Instant.now()
          .minusSeconds(
              Long.parseLong(ago.group(1)) * seconds["smhd".indexOf(ago.group(2).charAt(0))]);
    }
    ZoneId zone = ZoneId.systemDefault();
    List<Supplier<Instant>> readings = new ArrayList<>();
    readings.add(() -> OffsetDateTime.parse(text).toInstant());
    readings.add(() -> LocalTime.parse(text).atDate(LocalDate.now(zone)).atZone(zone).toInstant());
    DATES.forEach(
        date ->
            readings.add(
                () -> LocalDateTime.parse(text, withOptionalTime(date)).atZone(zone).toInstant()));
    for (Supplier<Instant> reading : readings) {
      try {
        return reading.get();
      } catch (DateTimeParseException otherForm) {
        // The next form may fit.
      }
    }
    throw new UsageException(
        "'"
            + text
            + "' is not a time; write 2026-03-04 10:15, 03/04/26, 04Mar26, 10:15, or 30min for that long ago");
  }

  private static DateTimeFormatter withOptionalTime(String date) {
    return new DateTimeFormatterBuilder()
        .parseCaseInsensitive()
        .appendPattern(date + "[[ ]['T']HH:mm[:ss]]")
        .parseDefaulting(ChronoField.HOUR_OF_DAY, 0)
        .parseDefaulting(ChronoField.MINUTE_OF_HOUR, 0)
        .toFormatter(Locale.ENGLISH);
  }
}
