package io.ctfs.kernel.base;

import java.time.Duration;

/**
 * How long the kernel waits.
 *
 * @param ackTimeout one quantum: the time that a holder has to answer
 * @param maxQuanta the quanta that a holder can have in all, the first included
 * @param retryInterval the pause between attempts to take a fenced device offline
 * @param ioTimeout how long the mirror and multipath wait for a side or a path
 */
public record Timing(
    Duration ackTimeout, int maxQuanta, Duration retryInterval, Duration ioTimeout) {
  private static final Duration LONGEST = Duration.ofHours(1000);
  private static final int MOST_QUANTA = 1000;

  public static final Timing DEFAULT =
      new Timing(Duration.ofSeconds(60), 5, Duration.ofSeconds(30));

  public Timing {
    requireInRange("the ack timeout", ackTimeout);
    requireInRange("the retry interval", retryInterval);
    requireInRange("the I/O timeout", ioTimeout);
    if (maxQuanta < 1 || maxQuanta > MOST_QUANTA) {
      throw new IllegalArgumentException("the number of quanta must be from 1 to " + MOST_QUANTA);
    }
  }

  /** With the default I/O timeout. */
  public Timing(Duration ackTimeout, int maxQuanta, Duration retryInterval) {
    this(ackTimeout, maxQuanta, retryInterval, Duration.ofSeconds(60));
  }

  /** Refuses a time that no timer should be set to. */
  public static void requireInRange(String what, Duration duration) {
    if (duration.compareTo(Duration.ofMillis(1)) < 0 || duration.compareTo(LONGEST) > 0) {
      throw new IllegalArgumentException(what + " must be from 1ms to " + LONGEST.toHours() + "h");
    }
  }
}
