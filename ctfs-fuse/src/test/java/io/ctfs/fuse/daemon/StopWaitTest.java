package io.ctfs.fuse.daemon;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.fuse.daemon.StopWait.Progress;
import java.time.Duration;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class StopWaitTest {
  private int seconds;
  private int notices;

  @ParameterizedTest(name = "{0}")
  @CsvSource({
    // longest sync, answers until, stops at; whether it stopped, the end of the wait, notices
    "a quick sync is not mentioned,         130,   3,   4, true,   4, 0",
    "a slow sync is waited for,             130,  60,  70, true,  70, 1",
    "a daemon hangs after its sync,         130,  21, 999, false, 36, 1",
    "a daemon outlasts the longest sync,     31, 999, 999, false, 46, 1",
    "a daemon with nothing to sync hangs,     0, 999, 999, false, 16, 0"
  })
  void onlyTheTimeAfterTheSyncCounts(
      String name, int longest, int answers, int stops, boolean stopped, int end, int told) {
    boolean result =
        StopWait.await(
            () -> {
              seconds += 2;
              if (seconds >= stops) {
                return Progress.STOPPED;
              }
              return seconds < answers ? Progress.ANSWERING : Progress.NOT_ANSWERING;
            },
            Duration.ofSeconds(longest),
            () -> notices++,
            () -> Duration.ofSeconds(seconds).toNanos());

    assertThat(result).isEqualTo(stopped);
    assertThat(seconds).isEqualTo(end);
    assertThat(notices).isEqualTo(told);
  }
}
