package io.ctfs.fuse.wire;

import io.ctfs.kernel.base.Sleeper.Patience;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Ends the waits of requests whose callers have got a signal. Linux says so once for a request, at
 * any moment before its answer, and the caller cannot even die until it has that answer.
 */
final class Interrupts {
  private final Map<Long, Target> unanswered = new ConcurrentHashMap<>();
  private final BiPredicate<Integer, Patience> signalEndsWait;
  private final Executor later;
  private final Submitters submitters = new Submitters();

  /**
   * Makes the table.
   *
   * @param signalEndsWait whether a thread has a signal that ends a wait of this patience
   * @param later runs a task after a short while
   */
  Interrupts(BiPredicate<Integer, Patience> signalEndsWait, Executor later) {
    this.signalEndsWait = signalEndsWait;
    this.later = later;
  }

  /** Notes a request that has just arrived. */
  Target expect(long unique, int thread) {
    var target = new Target(unique, thread);
    unanswered.put(unique, target);
    return target;
  }

  /** Returns false if the request has been answered, or another thread has only just read it. */
  boolean deliver(long unique) {
    Target target = unanswered.get(unique);
    if (target != null) {
      target.interrupted = true;
      target.check();
    }
    return target != null;
  }

  private record Wait(Patience patience, Runnable end) {}

  /** One request's side of it. */
  final class Target {
    private final long unique;
    private final int thread;
    private volatile boolean interrupted;
    private volatile boolean watched;
    private volatile @Nullable Wait wait;

    private Target(long unique, int thread) {
      this.unique = unique;
      this.thread = thread;
    }

    /** Says how to end the wait that begins. That may be done twice, and when the wait is over. */
    void endWaitBy(Patience patience, Runnable end) {
      wait = new Wait(patience, end);
      check();
    }

    /** The same for an I/O, whose caller may not be waiting for it at all. */
    void endWaitBy(FuseRequest.Header request, Patience patience, Runnable end) {
      if (patience == Patience.IGNORE_ROUTINE_SIGNALS) {
        watched = true;
        submitters.add(request, end);
      }
      endWaitBy(patience, end);
    }

    private void check() {
      Wait current = wait;
      if (interrupted && current != null) {
        check(current);
      }
    }

    @SuppressWarnings("ReferenceEquality") // A later wait has checks of its own.
    private void check(Wait awaited) {
      if (wait != awaited) {
        return;
      }
      if (signalEndsWait.test(thread, awaited.patience())) {
        awaited.end().run();
      } else {
        // We must look for any further signal ourselves.
        later.execute(() -> check(awaited));
      }
    }

    /** The request has been answered. */
    void close() {
      wait = null;
      unanswered.remove(unique);
      if (watched) {
        submitters.remove(unique);
      }
    }
  }
}
