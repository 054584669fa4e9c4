package io.ctfs.kernel.base;

import java.time.Duration;
import java.time.Instant;

/** Time, which the kernel is given so that tests can turn it by hand. */
public interface Clock {
  /** Something that will happen unless it is cancelled first. */
  interface Timer {
    void cancel();
  }

  /** The time of day, for time stamps only. */
  Instant now();

  /** The time since some fixed moment. It never goes back. */
  Duration uptime();

  /** Runs the task once, on any thread, when the delay has passed. */
  Timer schedule(Duration delay, Runnable task);
}
