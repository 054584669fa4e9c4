package io.ctfs.kernel.simulation;

import io.ctfs.kernel.base.Clock;
import io.ctfs.kernel.host.VirtualClock;
import java.time.Duration;
import java.time.Instant;

/** A virtual clock that knows how much of its time has passed with the workers keeping up. */
final class AttendedClock implements Clock {
  private final VirtualClock clock = new VirtualClock(Instant.parse("2026-01-01T00:00:00Z"));
  private final Workers workers;
  private Duration attended = Duration.ZERO;
  private boolean attending;

  AttendedClock(Workers workers) {
    this.workers = workers;
  }

  /** Lets time pass, in which every job is done at once. */
  void pass(Duration time) {
    workers.run(Step.ALL_JOBS);
    attending = true;
    clock.advance(time);
    attending = false;
    attended = attended.plus(time);
  }

  /** Lets time pass, in which no job is done. */
  void stall(Duration time) {
    clock.advance(time);
  }

  Duration attended() {
    return attended;
  }

  boolean hasTimers() {
    return clock.pendingTimers() > 0;
  }

  @Override
  public Instant now() {
    return clock.now();
  }

  @Override
  public Duration uptime() {
    return clock.uptime();
  }

  @Override
  public Timer schedule(Duration delay, Runnable task) {
    return clock.schedule(
        delay,
        () -> {
          task.run();
          if (attending) {
            workers.run(Step.ALL_JOBS);
          }
        });
  }
}
