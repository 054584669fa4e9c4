package io.ctfs.kernel.base;

import static io.ctfs.kernel.base.Errno.EIO;

import java.time.Duration;
import java.time.Instant;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The ways in which kernel code, which holds the lock, has something done later. */
public final class Scheduler {
  private static final Logger LOG = LoggerFactory.getLogger(Scheduler.class);

  private final KernelLock lock;
  private final Clock clock;
  private final Executor workers;

  public Scheduler(KernelLock lock, Clock clock, Executor workers) {
    this.lock = lock;
    this.clock = clock;
    this.workers = workers;
  }

  public Duration uptime() {
    return clock.uptime();
  }

  public Instant now() {
    return clock.now();
  }

  /** See {@link KernelLock#next}. */
  public void next(Runnable step) {
    lock.next(step);
  }

  /** Runs the task under the lock after the delay. Once cancelled it never runs, even if due. */
  public Clock.Timer after(Duration delay, Runnable task) {
    var cancelled = new AtomicBoolean();
    Clock.Timer timer =
        clock.schedule(
            delay,
            () ->
                resume(
                    () -> {
                      if (!cancelled.get()) {
                        task.run();
                      }
                    }));
    return () -> {
      cancelled.set(true);
      timer.cancel();
    };
  }

  /** Runs slow work without the lock, then completes the result under it. */
  public Completion offload(KernelLock.Action work) {
    var completion = new Completion();
    workers.execute(
        () -> {
          try {
            work.run();
            resume(completion::succeed);
          } catch (ErrnoException e) {
            resume(() -> completion.fail(e));
          } catch (RuntimeException bug) {
            LOG.error("internal error in background work", bug);
            resume(() -> completion.fail(new ErrnoException(EIO, "internal error: " + bug)));
          }
        });
    return completion;
  }

  /** For slow work that must wait. Workers that take turns bring their own way to sleep. */
  public Sleeper sleeper() throws ErrnoException {
    return workers instanceof Sleeper.Source own ? own.sleeper() : new JavaSleeper();
  }

  private void resume(Runnable task) {
    try {
      lock.run(
          () -> {
            if (!lock.halted()) {
              task.run();
            }
          });
    } catch (RuntimeException bug) {
      LOG.error("internal error in a background step", bug);
    }
  }
}
