package io.ctfs.kernel.host;

import java.time.Duration;
import java.time.Instant;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/** Real time. Its one thread sleeps unless a timer is due. */
public final class SystemClock implements Timebase {
  private final long origin = System.nanoTime();
  private final ScheduledThreadPoolExecutor timers =
      new ScheduledThreadPoolExecutor(
          1, Threads.daemons("ctfs-timer"), new ThreadPoolExecutor.DiscardPolicy());

  public SystemClock() {
    timers.setRemoveOnCancelPolicy(true);
  }

  @Override
  public Instant now() {
    return Instant.now();
  }

  @Override
  public Duration uptime() {
    return Duration.ofNanos(System.nanoTime() - origin);
  }

  @Override
  public Timer schedule(Duration delay, Runnable task) {
    ScheduledFuture<?> due = timers.schedule(task, delay.toNanos(), TimeUnit.NANOSECONDS);
    return () -> due.cancel(false);
  }

  @Override
  public Runnable follow(Runnable work) {
    return work;
  }

  @Override
  public void close() {
    timers.shutdownNow();
  }
}
