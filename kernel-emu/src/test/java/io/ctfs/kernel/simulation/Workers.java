package io.ctfs.kernel.simulation;

import io.ctfs.kernel.base.Sleeper;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.concurrent.Semaphore;
import org.jspecify.annotations.Nullable;

/**
 * The kernel's background jobs, run one at a time in a seeded order. Where a job may sleep they run
 * on threads, of which only one is ever awake.
 */
final class Workers implements Executor, Sleeper.Source {
  private static final int MOST_JOBS_AT_ONCE = 100_000;
  private static final Executor THREADS =
      Executors.newCachedThreadPool(
          task -> {
            var thread = new Thread(task, "simulated worker");
            thread.setDaemon(true);
            return thread;
          });

  private final boolean jobsMaySleep;
  private final List<Runnable> jobs = new ArrayList<>();
  private final Semaphore paused = new Semaphore(0);
  private Dice order = new Dice(0);
  private int allowed;
  private int sleeping;
  private @Nullable Nap ending;
  private @Nullable Throwable thrown;

  Workers(boolean jobsMaySleep) {
    this.jobsMaySleep = jobsMaySleep;
  }

  @Override
  public void execute(Runnable job) {
    jobs.add(job);
  }

  boolean hasJobs() {
    return !jobs.isEmpty();
  }

  boolean hasSleepers() {
    return sleeping > 0;
  }

  void shuffleBy(Dice dice) {
    order = dice;
  }

  /** Forgets the jobs that have not begun, as a crash does. */
  void dropJobs() {
    jobs.removeIf(job -> !(job instanceof Nap));
  }

  void run(int most) {
    allowed = Math.min(most, MOST_JOBS_AT_ONCE);
    if (!jobsMaySleep) {
      work();
    }
    while (ending != null || (allowed > 0 && hasJobs())) {
      Nap nap = ending;
      ending = null;
      if (nap == null) {
        THREADS.execute(this::workAndPause);
      } else {
        nap.over.release();
      }
      paused.acquireUninterruptibly();
      if (thrown != null) {
        throw new IllegalStateException(thrown);
      }
    }
    if (most == Step.ALL_JOBS && hasJobs()) {
      throw new IllegalStateException("the background jobs never end");
    }
  }

  private void workAndPause() {
    try {
      work();
    } catch (RuntimeException | Error e) {
      thrown = e;
    } finally {
      paused.release();
    }
  }

  private void work() {
    while (ending == null && allowed > 0 && hasJobs()) {
      allowed--;
      jobs.remove(order.between(0, jobs.size() - 1)).run();
    }
  }

  @Override
  public Sleeper sleeper() {
    return new Nap();
  }

  /** One sleep of a job. Once woken it is a job itself, which gives the turn back to its thread. */
  private final class Nap implements Sleeper, Runnable {
    private final Semaphore over = new Semaphore(0);
    private boolean asleep;
    private boolean woken;

    @Override
    public void sleep(Patience patience) {
      if (!woken) {
        if (!jobsMaySleep) {
          throw new IllegalStateException("a job sleeps, and no driver relays or script hangs");
        }
        asleep = true;
        sleeping++;
        paused.release();
        over.acquireUninterruptibly();
        sleeping--;
      }
    }

    @Override
    public void wake() {
      if (asleep && !woken) {
        jobs.add(this);
      }
      woken = true;
    }

    @Override
    public void run() {
      ending = this;
    }
  }
}
