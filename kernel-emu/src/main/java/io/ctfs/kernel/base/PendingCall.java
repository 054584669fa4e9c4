package io.ctfs.kernel.base;

import static io.ctfs.kernel.base.Errno.EINTR;
import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;

/**
 * A call that waits as state, and keeps no thread. Whichever thread ends the cause of its wait
 * tries it again, once that thread has left the kernel's lock.
 *
 * <p>It ends once, under the lock. So of an interrupt and an event that cross, either the call
 * takes the event and succeeds, or it gives EINTR and leaves the event. All its public methods are
 * called without the lock.
 */
public final class PendingCall<T> {
  /** What a call takes for as long as it waits. Both methods are called under the lock. */
  public interface Place {
    Place FREE = new Place() {};

    /** Called before each wait. A refusal ends the call. */
    default void take() throws ErrnoException {}

    default void leave() {}
  }

  private final KernelLock lock;
  private final Place place;
  private final KernelLock.Call<T> call;
  private final Completion outcome = new Completion();
  private final Runnable waker = this::wake;
  private @Nullable WaitQueue queue;
  private @Nullable T result;
  private @Nullable ErrnoException failure;
  private volatile boolean done;

  /** Whether the last try did as much as one hold of the lock should, and no more. */
  private volatile boolean unfinished;

  private PendingCall(KernelLock lock, Place place, KernelLock.Call<T> call) {
    this.lock = lock;
    this.place = place;
    this.call = call;
  }

  /**
   * Makes the first try.
   *
   * @param call runs under the lock. When it would block it must have done nothing that it cannot
   *     do again.
   */
  public static <T> PendingCall<T> begin(KernelLock lock, Place place, KernelLock.Call<T> call) {
    var pending = new PendingCall<>(lock, place, call);
    pending.advance();
    return pending;
  }

  /** A call that did not have to wait. */
  public static <T> PendingCall<T> done(KernelLock lock, T result) {
    var pending = new PendingCall<>(lock, Place.FREE, () -> result);
    pending.result = result;
    pending.done = true;
    return pending;
  }

  private void advance() {
    lock.run(this::attempt);
    while (unfinished) {
      lock.giveWay();
      lock.run(this::attempt);
    }
  }

  private void attempt() {
    unfinished = false;
    if (done || queue != null) {
      return;
    }
    try {
      try {
        result = lock.call(call);
        end(null);
      } catch (WouldBlockException e) {
        place.take();
        queue = e.queue();
        queue.add(waker);
        lock.halting().add(waker);
      }
    } catch (UnfinishedException e) {
      unfinished = true;
    } catch (ErrnoException e) {
      end(e);
    }
  }

  private void wake() {
    if (queue != null) {
      stopWaiting();
      lock.afterwards(this::advance);
    }
  }

  private void stopWaiting() {
    if (queue != null) {
      queue.remove(waker);
      lock.halting().remove(waker);
      queue = null;
    }
  }

  private void end(@Nullable ErrnoException why) {
    stopWaiting();
    place.leave();
    failure = why;
    done = true;
    outcome.succeed();
  }

  public boolean isDone() {
    return done;
  }

  /** Runs the listener once the call has ended, without the lock, on the thread that ends it. */
  public void whenDone(Runnable listener) {
    if (done) {
      listener.run();
    } else {
      lock.run(() -> outcome.whenDone(none -> lock.afterwards(listener)));
    }
  }

  /** Ends it with EINTR, unless it has ended. */
  public void interrupt() {
    abort(new ErrnoException(EINTR, "a signal ended the wait"));
  }

  private void abort(ErrnoException why) {
    lock.run(
        () -> {
          if (!done) {
            end(why);
          }
        });
  }

  /** What came of a call that has ended. */
  public T result() throws ErrnoException {
    if (!done) {
      throw new IllegalStateException("the call has not ended");
    }
    if (failure != null) {
      throw failure;
    }
    return requireNonNull(result);
  }

  /** For a host whose callers have threads of their own: sleeps until it has ended. */
  public T await(Sleeper.Source sleepers, Sleeper.Patience patience) throws ErrnoException {
    if (!done) {
      try {
        lock.await(
            sleepers,
            patience,
            () -> {
              outcome.requireSuccess();
              return true;
            });
      } catch (ErrnoException e) {
        abort(e);
      } catch (RuntimeException e) {
        interrupt();
        throw e;
      }
    }
    return result();
  }
}
