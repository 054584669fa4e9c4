package io.ctfs.kernel.host;

import io.ctfs.kernel.base.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.NavigableSet;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** Time that passes only when it is told to. Timers run on the thread that advances it. */
public final class VirtualClock implements Clock {
  private record Due(Duration at, long order, Runnable task) {}

  private final Instant boot;
  private final NavigableSet<Due> timers =
      new TreeSet<>(Comparator.comparing(Due::at).thenComparing(Due::order));
  private volatile Duration uptime = Duration.ZERO;
  private long scheduled;

  public VirtualClock(Instant boot) {
    this.boot = boot;
  }

  @Override
  public Instant now() {
    return boot.plus(uptime);
  }

  @Override
  public Duration uptime() {
    return uptime;
  }

  @Override
  public synchronized Timer schedule(Duration delay, Runnable task) {
    var due = new Due(delay.isNegative() ? uptime : uptime.plus(delay), scheduled++, task);
    timers.add(due);
    return () -> {
      synchronized (this) {
        timers.remove(due);
      }
    };
  }

  /** Runs each timer that falls due, at its own moment, those that they set included. */
  public void advance(Duration time) {
    Duration end = uptime.plus(time);
    for (Due due = nextBefore(end); due != null; due = nextBefore(end)) {
      due.task().run();
    }
  }

  /**
   * Runs the first timer that is due by this uptime. With none, it goes there and returns false.
   */
  boolean step(Duration end) {
    Due due = nextBefore(end);
    if (due != null) {
      due.task().run();
    }
    return due != null;
  }

  private synchronized @Nullable Due nextBefore(Duration end) {
    Due due =
        timers.isEmpty() || timers.first().at().compareTo(end) > 0 ? null : timers.pollFirst();
    uptime = due == null ? end : due.at();
    return due;
  }

  public synchronized int pendingTimers() {
    return timers.size();
  }
}
