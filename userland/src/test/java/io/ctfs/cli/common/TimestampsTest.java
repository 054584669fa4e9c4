package io.ctfs.cli.common;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;
import java.util.TimeZone;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class TimestampsTest {
  private final TimeZone hostZone = TimeZone.getDefault();

  @AfterEach
  void restoreTheZone() {
    TimeZone.setDefault(hostZone);
  }

  @Test
  void theyAgreeWithTheJdkAllYearInAnyZone() {
    Duration step = Duration.ofHours(31).plusSeconds(67).plusNanos(3_456_789);
    for (String zone : List.of("UTC", "America/St_Johns", "Australia/Lord_Howe")) {
      TimeZone.setDefault(TimeZone.getTimeZone(zone));
      for (int i = 0; i < 300; i++) {
        Instant time = Instant.parse("2026-01-01T00:00:00Z").plus(step.multipliedBy(i));
        assertThat(Timestamps.toTheSecond(time)).isEqualTo(jdk("MMM dd HH:mm:ss", time, zone));
        assertThat(Timestamps.withYear(time)).isEqualTo(jdk("MMM dd yyyy HH:mm:ss", time, zone));
        assertThat(Timestamps.withFraction(time, 4))
            .isEqualTo(jdk("MMM dd HH:mm:ss.SSSS", time, zone));
      }
    }
  }

  private static String jdk(String pattern, Instant time, String zone) {
    return DateTimeFormatter.ofPattern(pattern, Locale.ENGLISH)
        .withZone(ZoneId.of(zone))
        .format(time);
  }
}
