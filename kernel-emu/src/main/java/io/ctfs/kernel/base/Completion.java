package io.ctfs.kernel.base;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The outcome of something that the kernel has started and may not have finished. */
public final class Completion {
  private static final Completion SUCCEEDED = new Completion(true);

  /** Both are made when the first comes: most outcomes are known before anyone asks. */
  private @Nullable List<Consumer<@Nullable ErrnoException>> listeners;

  private @Nullable WaitQueue sleepers;
  private boolean done;
  private @Nullable ErrnoException failure;

  public Completion() {
    this(false);
  }

  private Completion(boolean done) {
    this.done = done;
  }

  public static Completion succeeded() {
    return SUCCEEDED;
  }

  /** Done when all of these are. It fails if any does. */
  public static Completion all(List<Completion> parts) {
    if (haveSucceeded(parts)) {
      return SUCCEEDED;
    }
    var whole = new Completion();
    var failures = new ArrayList<ErrnoException>();
    var left = new AtomicInteger(parts.size() + 1);
    Consumer<@Nullable ErrnoException> count =
        failure -> {
          if (failure != null) {
            failures.add(failure);
          }
          if (left.decrementAndGet() == 0) {
            whole.complete(failures.isEmpty() ? null : failures.get(0));
          }
        };
    parts.forEach(part -> part.whenDone(count));
    count.accept(null);
    return whole;
  }

  private static boolean haveSucceeded(List<Completion> parts) {
    for (Completion part : parts) {
      if (!part.done || part.failure != null) {
        return false;
      }
    }
    return true;
  }

  /**
   * After a success, starts the next thing. The result is the first failure, or that one's outcome.
   */
  public Completion then(KernelLock.Call<Completion> next) {
    var result = new Completion();
    whenDone(
        failure -> {
          Completion started;
          try {
            requireSuccess();
            started = next.run();
          } catch (ErrnoException e) {
            result.fail(e);
            return;
          }
          started.whenDone(result::complete);
        });
    return result;
  }

  public Completion thenRun(KernelLock.Action action) {
    return then(
        () -> {
          action.run();
          return succeeded();
        });
  }

  public void onFailure(Consumer<ErrnoException> listener) {
    whenDone(
        failure -> {
          if (failure != null) {
            listener.accept(failure);
          }
        });
  }

  public void succeed() {
    complete(null);
  }

  public void fail(ErrnoException why) {
    complete(why);
  }

  /** Ends it: in failure, or in success if there is none. */
  public void complete(@Nullable ErrnoException failure) {
    if (done) {
      throw new IllegalStateException("completed twice");
    }
    this.done = true;
    this.failure = failure;
    var told = listeners;
    // Whoever keeps the outcome must not keep all that its listeners refer to.
    listeners = null;
    if (told != null) {
      for (var listener : told) {
        listener.accept(failure);
      }
    }
    if (sleepers != null) {
      sleepers.wakeAll();
    }
  }

  /** Gives the listener the failure, or null for success, as soon as it is known. */
  public void whenDone(Consumer<@Nullable ErrnoException> listener) {
    if (done) {
      listener.accept(failure);
    } else {
      if (listeners == null) {
        listeners = new ArrayList<>(2);
      }
      listeners.add(listener);
    }
  }

  /** Waits for the outcome, and throws a failure. Called without the lock. */
  public void await(KernelLock lock, Sleeper.Source source) throws ErrnoException {
    lock.await(
        source,
        Sleeper.Patience.IGNORE_ROUTINE_SIGNALS,
        () -> {
          requireSuccess();
          return this;
        });
  }

  /** Returns on success, throws the failure, and would block until either is known. */
  public void requireSuccess() throws ErrnoException {
    if (!done) {
      if (sleepers == null) {
        sleepers = new WaitQueue();
      }
      throw new WouldBlockException(sleepers);
    }
    if (failure != null) {
      throw failure;
    }
  }
}
