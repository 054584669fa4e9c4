package io.ctfs.kernel.machine;

import static io.ctfs.kernel.base.Errno.EINVAL;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Timing;
import io.ctfs.kernel.text.Numbers;
import java.time.Duration;

/** How many passing errors or timeouts of one device, within what time, are a fault. */
public record ErrorLimit(int count, Duration time) {
  public static final ErrorLimit DEFAULT = new ErrorLimit(10, Duration.ofMinutes(10));

  static final String COUNT = "io-error-count";
  static final String TIME = "io-error-time";

  /** A case names its ereports, and the error log keeps no more than this. */
  private static final int MOST = 1000;

  ErrorLimit withCount(String text) throws ErrnoException {
    int wanted = text.matches("[0-9]{1,9}") ? Integer.parseInt(text) : 0;
    if (wanted < 1 || wanted > MOST) {
      throw new ErrnoException(
          EINVAL, COUNT + " must be a number from 1 to " + MOST + ", not '" + text + "'");
    }
    return new ErrorLimit(wanted, time);
  }

  ErrorLimit withTime(String text) throws ErrnoException {
    Duration wanted = Numbers.parseDuration(text);
    try {
      Timing.requireInRange(TIME, wanted);
    } catch (IllegalArgumentException e) {
      throw new ErrnoException(EINVAL, String.valueOf(e.getMessage()));
    }
    return new ErrorLimit(count, wanted);
  }
}
