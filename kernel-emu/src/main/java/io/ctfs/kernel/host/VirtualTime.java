package io.ctfs.kernel.host;

import java.time.Duration;
import java.time.Instant;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/**
 * A {@link VirtualClock} for a kernel that has real workers. Their work takes no virtual time: the
 * clock moves only while they are at rest.
 */
public final class VirtualTime implements Timebase {
  private final VirtualClock clock;
  private final Duration patience;
  private final Workload workload = new Workload();
  private final Semaphore timersSet = new Semaphore(0);

  /**
   * Makes a clock that stands at {@code boot}.
   *
   * @param patience the real time that the workers have to come to rest
   */
  public VirtualTime(Instant boot, Duration patience) {
    this.clock = new VirtualClock(boot);
    this.patience = patience;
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
    Timer timer = clock.schedule(delay, task);
    timersSet.release();
    return timer;
  }

  @Override
  public Runnable follow(Runnable work) {
    return workload.follow(work);
  }

  /** Runs each timer that falls due, and lets the workers come to rest before and after it. */
  public synchronized void advance(Duration time) throws InterruptedException, TimeoutException {
    Duration end = clock.uptime().plus(time);
    do {
      workload.awaitRest(patience);
    } while (clock.step(end));
  }

  /** Waits, in real time, until a timer has been set since the last call. It is for one thread. */
  public boolean awaitNewTimer(Duration timeout) throws InterruptedException {
    boolean set = timersSet.tryAcquire(timeout.toNanos(), TimeUnit.NANOSECONDS);
    timersSet.drainPermits();
    return set;
  }

  /** It has no thread. */
  @Override
  public void close() {}
}
