package io.ctfs.kernel.base;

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
  }

  /** Gives the listener the failure, or null for success, as soon as it is known. */
  public void whenDone(Consumer<@Nullable ErrnoException> listener) {
    if (done) {
      listener.accept(failure);
    } else {
      waiters.add(() -> listener.accept(failure));
    }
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
