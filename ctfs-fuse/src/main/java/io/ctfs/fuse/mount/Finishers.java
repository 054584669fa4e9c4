package io.ctfs.fuse.mount;

import io.ctfs.kernel.host.Threads;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Finishes the I/O that fault rules have let go, in order. One thread does for thousands of them.
 * Another joins whenever none has been begun for a while, so one that is stuck holds up no others.
 */
final class Finishers implements Executor {
  private final Queue<Runnable> waiting = new ArrayDeque<>();
  private final Executor threads = Executors.newCachedThreadPool(Threads.daemons("ctfs-finisher"));
  private long begun;
  private int working;
  private boolean watching;

  @Override
  public synchronized void execute(Runnable io) {
    waiting.add(io);
    if (working == 0) {
      addThread();
    }
    if (!watching) {
      watch();
    }
  }

  private void addThread() {
    threads.execute(this::work);
    working++;
  }

  private void watch() {
    long before = begun;
    watching = true;
    CompletableFuture.delayedExecutor(
            ThreadBudget.SLOW.toNanos(), TimeUnit.NANOSECONDS, Runnable::run)
        .execute(() -> check(before));
  }

  private synchronized void check(long before) {
    watching = false;
    if (!waiting.isEmpty()) {
      if (begun == before) {
        addThread();
      }
      watch();
    }
  }

  private void work() {
    for (Runnable io = next(); io != null; io = next()) {
      io.run();
    }
  }

  private synchronized @Nullable Runnable next() {
    Runnable io = waiting.poll();
    if (io == null) {
      working--;
    } else {
      begun++;
    }
    return io;
  }
}
