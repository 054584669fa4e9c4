package io.ctfs.kernel.specfs;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.base.Sleeper;
import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Whoever waits for an I/O: how it sleeps, and the uptime at which it gives up.
 *
 * <p>A driver serves a request on the thread that brought it, and its own I/O below inherits that
 * request's waiter. So a process can be killed, and a time limit holds, through any stack of
 * drivers.
 */
public record Waiter(Sleeper.Source sleepers, Optional<Duration> deadline) {

  private static final ThreadLocal<@Nullable Waiter> SERVED = new ThreadLocal<>();

  public static Waiter unlimited(Sleeper.Source sleepers) {
    return new Waiter(sleepers, Optional.empty());
  }

  /** The waiter of the request that this thread's driver is serving, or else a worker's own. */
  public static Waiter ofDriver(Scheduler scheduler) {
    Waiter served = SERVED.get();
    return served == null ? unlimited(scheduler::sleeper) : served;
  }

  /** The same, but it gives up at this uptime if not before. */
  public Waiter until(Duration uptime) {
    return deadline.isPresent() && deadline.get().compareTo(uptime) <= 0
        ? this
        : new Waiter(sleepers, Optional.of(uptime));
  }

  /** Runs a driver's part of this waiter's I/O. */
  void serve(KernelLock.Action driver) throws ErrnoException {
    Waiter outer = SERVED.get();
    SERVED.set(this);
    try {
      driver.run();
    } finally {
      SERVED.set(outer);
    }
  }
}
