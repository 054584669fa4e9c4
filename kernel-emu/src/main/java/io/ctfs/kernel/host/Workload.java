package io.ctfs.kernel.host;

import java.time.Duration;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.AbstractQueuedSynchronizer;
import java.util.concurrent.locks.LockSupport;

/**
 * A kernel's background work. It is at rest when each piece has ended or sleeps in the kernel, as a
 * layered driver does while the holders of its own minors are asked.
 */
final class Workload {
  private final Set<Thread> running = new HashSet<>();
  private int queued;

  /** Counts the work from now until the result has run. */
  synchronized Runnable follow(Runnable work) {
    queued++;
    return () -> {
      begin();
      try {
        work.run();
      } finally {
        end();
      }
    };
  }

  private synchronized void begin() {
    queued--;
    running.add(Thread.currentThread());
  }

  private synchronized void end() {
    running.remove(Thread.currentThread());
    notifyAll();
  }

  synchronized void awaitRest(Duration patience) throws InterruptedException, TimeoutException {
    long start = System.nanoTime();
    while (!isAtRest()) {
      if (System.nanoTime() - start > patience.toNanos()) {
        throw new TimeoutException("the machine's background work has not come to rest");
      }
      // Work that ends says so. Work that falls asleep does not.
      wait(1);
    }
  }

  /**
   * A latch opens only once. So if all are still shut after each was found, there was a moment when
   * every worker slept, and none was left to wake another.
   */
  private boolean isAtRest() throws InterruptedException {
    Set<AbstractQueuedSynchronizer> latches = new HashSet<>();
    for (Thread worker : running) {
      Optional<AbstractQueuedSynchronizer> latch = latchOf(worker);
      if (latch.isEmpty()) {
        return false;
      }
      latches.add(latch.get());
    }
    for (AbstractQueuedSynchronizer latch : latches) {
      if (latch.tryAcquireSharedNanos(1, 0)) {
        return false;
      }
    }
    return queued == 0;
  }

  /**
   * The latch of the {@link io.ctfs.kernel.base.JavaSleeper} that a thread is in. The thread's
   * state would not do: it stays WAITING for a while after the thread is woken.
   */
  private static Optional<AbstractQueuedSynchronizer> latchOf(Thread thread) {
    return LockSupport.getBlocker(thread) instanceof AbstractQueuedSynchronizer blocker
            && blocker.getClass().getEnclosingClass() == CountDownLatch.class
        ? Optional.of(blocker)
        : Optional.empty();
  }
}
