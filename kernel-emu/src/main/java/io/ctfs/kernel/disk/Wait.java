package io.ctfs.kernel.disk;

import java.time.Duration;

/**
 * How long rules hold an I/O. Their delays add up. Their limits of bandwidth do not: the I/O stands
 * in all those queues at once.
 *
 * @param endless it also waits until the rules end
 */
record Wait(Duration delay, Duration queueing, boolean endless) {

  static final Wait NONE = new Wait(Duration.ZERO, Duration.ZERO, false);
  static final Wait ENDLESS = new Wait(Duration.ZERO, Duration.ZERO, true);

  /** A clock counts nanoseconds in 63 bits. */
  private static final Duration LONGEST = Duration.ofDays(200 * 365);

  Wait and(Wait other) {
    return new Wait(
        delay.plus(other.delay),
        queueing.compareTo(other.queueing) > 0 ? queueing : other.queueing,
        endless || other.endless);
  }

  /** The part that ends by itself. */
  Duration time() {
    Duration time = delay.plus(queueing);
    return time.compareTo(LONGEST) < 0 ? time : LONGEST;
  }
}
