package io.ctfs.kernel.base;

import java.util.LinkedHashSet;
import java.util.Set;

/** Those who want to hear that something changed. They run under the lock and must not block. */
public final class WaitQueue {
  private final Set<Runnable> waiters = new LinkedHashSet<>();

  public void add(Runnable waiter) {
    waiters.add(waiter);
  }

  public void remove(Runnable waiter) {
    waiters.remove(waiter);
  }

  public void wakeAll() {
    if (!waiters.isEmpty()) {
      for (Runnable waiter : waiters.toArray(new Runnable[0])) {
        waiter.run();
      }
    }
  }
}
