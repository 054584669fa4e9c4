package io.ctfs.kernel.ldi;

import io.ctfs.driver.IoError;
import io.ctfs.driver.Latch;
import io.ctfs.driver.LdiException;
import io.ctfs.kernel.base.Clock;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.base.Sleeper;
import io.ctfs.kernel.base.WaitQueue;
import io.ctfs.kernel.base.WouldBlockException;
import io.ctfs.kernel.specfs.Waiter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;

/** A latch at which a driver sleeps as the request that it serves would. */
final class KernelLatch implements Latch {
  private final KernelLock lock;
  private final Scheduler scheduler;
  private final WaitQueue changed = new WaitQueue();
  private boolean open;

  KernelLatch(KernelLock lock, Scheduler scheduler) {
    this.lock = lock;
    this.scheduler = scheduler;
  }

  @Override
  public void open() {
    lock.run(
        () -> {
          open = true;
          changed.wakeAll();
        });
  }

  @Override
  public void await() throws LdiException {
    Waiter waiter = Waiter.ofDriver(scheduler);
    var late = new AtomicBoolean();
    List<Clock.Timer> timers = new ArrayList<>();
    waiter.deadline().ifPresent(uptime -> lock.run(() -> timers.add(alarm(uptime, late))));
    try {
      boolean opened =
          LayeredHandle.translated(
              () ->
                  lock.await(
                      waiter.sleepers(),
                      Sleeper.Patience.IGNORE_ROUTINE_SIGNALS,
                      () -> {
                        if (!open && !late.get()) {
                          throw new WouldBlockException(changed);
                        }
                        return open;
                      }));
      if (!opened) {
        throw new LdiException(IoError.TIMEOUT, 0, "an earlier I/O has not ended in time");
      }
    } finally {
      timers.forEach(Clock.Timer::cancel);
    }
  }

  private Clock.Timer alarm(Duration uptime, AtomicBoolean late) {
    Duration left = uptime.minus(scheduler.uptime());
    return scheduler.after(
        left.isNegative() ? Duration.ZERO : left,
        () -> {
          late.set(true);
          changed.wakeAll();
        });
  }
}
