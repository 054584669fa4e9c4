package io.ctfs.fuse.wire;

import io.ctfs.kernel.host.Threads;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Runs jobs that can get stuck, in order, such as the I/O that fault rules have let go. It has a
 * {@link ThreadBudget} of one: one thread does for thousands, and one that is stuck holds up no
 * others.
 */
public final class Finishers implements Executor {
  private record Job(Runnable work, ThreadBudget.Ticket ticket) {}

  private final Queue<Runnable> waiting = new ArrayDeque<>();
  private final Executor threads = Executors.newCachedThreadPool(Threads.daemons("ctfs-finisher"));
  private final ThreadBudget budget = new ThreadBudget(1);
  private boolean watching;

  @Override
  public synchronized void execute(Runnable work) {
    waiting.add(work);
    startOrWatch();
  }

  private void startOrWatch() {
    Job job = next();
    if (job != null) {
      threads.execute(() -> work(job));
    }
    if (!waiting.isEmpty() && !watching) {
      watching = true;
      CompletableFuture.delayedExecutor(
              ThreadBudget.SLOW.toNanos(), TimeUnit.NANOSECONDS, Runnable::run)
          .execute(this::lookAgain);
    }
  }

  private synchronized void lookAgain() {
    watching = false;
    startOrWatch();
  }

  private void work(Job first) {
    for (Job job = first; job != null; job = after(job)) {
      job.work().run();
    }
  }

  private synchronized @Nullable Job after(Job done) {
    budget.end(done.ticket());
    return next();
  }

  private @Nullable Job next() {
    long now = System.nanoTime();
    return waiting.isEmpty() || !budget.hasRoom(now)
        ? null
        : new Job(waiting.remove(), budget.start(now));
  }
}
