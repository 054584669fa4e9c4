package io.ctfs.cli.common;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.cli.common.Screen.Span;
import io.ctfs.cli.common.Screen.Style;
import java.time.Duration;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class ScreenTest {
  private static final Screen NARROW = new Screen(11, 24, true, true, true);

  private static String line(Screen screen, Span... spans) {
    return screen.render(List.of(List.of(spans)), "");
  }

  @Test
  void aTerminalGetsColoursAndLinesThatFit() {
    assertThat(line(NARROW, new Span("bad", Style.BAD), new Span(" 456789")))
        .isEqualTo("\033[1;31mbad\033[m 456789");
    assertThat(line(NARROW, new Span("123456789"), new Span("bad", Style.BAD)))
        .isEqualTo("1234567...");
    assertThat(line(NARROW, new Span("日本語日本語"))).isEqualTo("日本語...");
  }

  @Test
  void aPipeGetsWholeLinesAndNobodyGetsAUsersEscapeCodes() {
    assertThat(line(Screen.PLAIN, new Span("x".repeat(200) + "\033", Style.BAD)))
        .isEqualTo("x".repeat(200) + "\\u001b");
  }

  @Test
  void numbersAreShortAndOnlyNothingIsZero() {
    assertThat(
            DoubleStream.of(0, 0.01, 2.5, 9999, 9999.7, 12_345, 999_600)
                .mapToObj(Quantities::count))
        .containsExactly("0", "0.1", "2.5", "9999", "10K", "12.3K", "1M");
    assertThat(DoubleStream.of(1023, 1024, 1536, (1 << 20) - 1, 3e18).mapToObj(Quantities::bytes))
        .containsExactly("1023", "1K", "1.5K", "1M", "2.6E");
    assertThat(
            LongStream.of(59, 185, 7800, 356_400)
                .mapToObj(Duration::ofSeconds)
                .map(Quantities::age))
        .containsExactly("59s", "3m05s", "2h10m", "4d03h");
  }
}
