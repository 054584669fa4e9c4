package io.ctfs.cli.crashtest;

import io.ctfs.cli.common.Terminal;
import java.time.Duration;

/** One line on the standard error, if that is a terminal. It needs no escape code. */
final class ProgressBar {
  private static final int WIDTH = 20;
  private static final Duration BETWEEN_DRAWINGS = Duration.ofMillis(100);

  private final boolean wanted = Terminal.isStandardError();
  private long drawnAt;
  private int length;

  void show(double done, int tried, int bad) {
    if (wanted && (length == 0 || System.nanoTime() - drawnAt >= BETWEEN_DRAWINGS.toNanos())) {
      int filled = (int) (done * WIDTH);
      String line =
          "["
              + "#".repeat(filled)
              + "-".repeat(WIDTH - filled)
              + "] "
              + tried
              + " states tried, "
              + bad
              + " bad";
      System.err.print("\r" + line);
      length = line.length();
      drawnAt = System.nanoTime();
    }
  }

  void erase() {
    if (length > 0) {
      // The terminal may have echoed a ^C after it.
      System.err.print("\r" + " ".repeat(length + 2) + "\r");
      length = 0;
    }
  }
}
