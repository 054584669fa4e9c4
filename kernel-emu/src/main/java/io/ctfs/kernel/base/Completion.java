package io.ctfs.kernel.base;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The outcome of something that the kernel has started and may not have finished. */
public final class Completion {
  private final WaitQueue waiters = new WaitQueue();
  private boolean done;
  private @Nullable ErrnoException failure;

  public static Completion succeeded() {
    var completion = new Completion();
    completion.succeed();
    return completion;
  }

  /** Done when all of these are. It fails if any does. */
  public static Completion all(List<Completion> parts) {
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
    waiters.wakeAll();
    // Whoever keeps the outcome must not keep all that its listeners refer to.
    waiters.clear();
  }

  /** Gives the listener the failure, or null for success, as soon as it is known. */
  public void whenDone(Consumer<@Nullable ErrnoException> listener) {
    if (done) {
      listener.accept(failure);
    } else {
      waiters.add(() -> listener.accept(failure));
    }
  }

  /** Waits for the outcome, and throws a failure. Called without the lock. */
  public void await(KernelLock lock, Sleeper.Source sleepers) throws ErrnoException {
    lock.await(
        sleepers,
        Sleeper.Patience.IGNORE_ROUTINE_SIGNALS,
        () -> {
          requireSuccess();
          return this;
        });
  }

  /** Returns on success, throws the failure, and would block until either is known. */
  public void requireSuccess() throws ErrnoException {
    if (!done) {
      throw new WouldBlockException(waiters);
    }
    if (failure != null) {
      throw failure;
    }
  }
}
