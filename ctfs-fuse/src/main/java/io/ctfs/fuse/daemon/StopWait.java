package io.ctfs.fuse.daemon;

import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongSupplier;
import java.util.function.Supplier;

/**
 * Waits for a daemon that has been told to stop. It goes on answering while it syncs the file
 * systems on its disks, and that time does not count against it.
 */
final class StopWait {
  static final Duration LONGEST = Duration.ofSeconds(15);
  private static final Duration BEFORE_NOTICE = Duration.ofSeconds(3);
  private static final Duration LOOK_AGAIN = Duration.ofMillis(10);

  enum Progress {
    ANSWERING,
    NOT_ANSWERING,
    STOPPED
  }

  private StopWait() {}

  /**
   * Returns whether it has stopped in time.
   *
   * @param longestSync zero if it has nothing to sync
   * @param stillSyncing is run once, if the sync is slow
   */
  static boolean await(
      Supplier<Progress> daemon, Duration longestSync, Runnable stillSyncing, LongSupplier nanos) {
    long start = nanos.getAsLong();
    Duration synced = Duration.ZERO;
    boolean told = false;
    for (Progress seen = daemon.get(); seen != Progress.STOPPED; seen = daemon.get()) {
      Duration waited = Duration.ofNanos(nanos.getAsLong() - start);
      if (seen == Progress.ANSWERING && waited.compareTo(longestSync) < 0) {
        synced = waited;
        if (!told && waited.compareTo(BEFORE_NOTICE) >= 0) {
          told = true;
          stillSyncing.run();
        }
      } else if (waited.minus(synced).compareTo(LONGEST) > 0) {
        return false;
      }
      LockSupport.parkNanos(LOOK_AGAIN.toNanos());
    }
    return true;
  }
}
