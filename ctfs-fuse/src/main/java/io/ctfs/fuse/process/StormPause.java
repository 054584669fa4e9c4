package io.ctfs.fuse.process;

import java.util.concurrent.locks.LockSupport;

/**
 * Has the reports of a storm of forks read in batches, since waking for each one costs the host
 * more than reading it. No request waits for this: each catches up by itself.
 */
final class StormPause {
  private static final long PAUSE_NANOS = 10_000_000;

  /** So many reports within three pauses are a storm. A process makes three. */
  private static final int STORM = 12;

  private long reports;
  private long since = System.nanoTime();

  /**
   * Pauses in a storm, given the count of all reports so far.
   *
   * @param urgent whether something must be read of each child before it has gone
   */
  void keep(long total, boolean urgent) {
    if (total - reports >= STORM) {
      long now = System.nanoTime();
      boolean storm = now - since < 3 * PAUSE_NANOS;
      reports = total;
      since = now;
      if (storm && !urgent) {
        LockSupport.parkNanos(PAUSE_NANOS);
      }
    }
  }
}
