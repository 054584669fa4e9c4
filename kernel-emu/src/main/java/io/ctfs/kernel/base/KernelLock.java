package io.ctfs.kernel.base;

import static io.ctfs.kernel.base.Errno.ENODEV;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.locks.ReentrantLock;

/**
 * The kernel's one lock. All kernel state is read and changed under it, and nothing slow runs under
 * it.
 */
public final class KernelLock {
  /** Work under the lock that gives a result. */
  public interface Call<T> {
    T run() throws ErrnoException;
  }

  /** Work under the lock that gives none. */
  public interface Action {
    void run() throws ErrnoException;
  }

  /**
   * Fair only for {@link #giveWay}: {@link #enter} takes a free lock out of turn, which is faster.
   */
  private final ReentrantLock lock = new ReentrantLock(/* fair= */ true);

  private final Queue<Runnable> steps = new ArrayDeque<>();
  private List<Runnable> afterwards = new ArrayList<>();
  private final WaitQueue halting = new WaitQueue();
  private volatile boolean halted;

  /** Serves a system call. */
  public <T> T call(Call<T> call) throws ErrnoException {
    enter();
    try {
      requireRunning();
      return call.run();
    } finally {
      leave();
    }
  }

  /** Serves a system call that has no result. */
  public void perform(Action action) throws ErrnoException {
    call(
        () -> {
          action.run();
          return true;
        });
  }

  /** Runs work that cannot be refused, such as a close. It runs after a halt too. */
  public void run(Runnable work) {
    enter();
    try {
      work.run();
    } finally {
      leave();
    }
  }

  /** Serves a call, sleeping without the lock for as long as it would block. */
  public <T> T await(Sleeper.Source sleepers, Sleeper.Patience patience, Call<T> call)
      throws ErrnoException {
    boolean unfinished = false;
    while (true) {
      if (unfinished) {
        giveWay();
      }
      Sleeper sleeper;
      Runnable waker;
      WaitQueue queue;
      enter();
      try {
        requireRunning();
        return call.run();
      } catch (UnfinishedException e) {
        unfinished = true;
        continue;
      } catch (WouldBlockException e) {
        sleeper = sleepers.sleeper();
        // It would only wait for the lock, and a pending call that was woken first goes first.
        waker = () -> afterwards(sleeper::wake);
        queue = e.queue();
        queue.add(waker);
        halting.add(waker);
      } finally {
        leave();
      }
      try {
        sleeper.sleep(patience);
      } finally {
        run(
            () -> {
              queue.remove(waker);
              halting.remove(waker);
            });
      }
    }
  }

  /**
   * Runs a step after the current one, before the lock is released. State machines advance this
   * way, so that they are never re-entered and a walk over any number of nodes uses no stack.
   */
  public void next(Runnable step) {
    steps.add(step);
  }

  /** Has the calling thread run something as soon as it has released the lock. Needs the lock. */
  public void afterwards(Runnable work) {
    afterwards.add(work);
  }

  /** Fails every sleeping call, and every later one, with ENODEV. */
  public void halt() {
    run(
        () -> {
          halted = true;
          halting.wakeAll();
        });
  }

  public boolean halted() {
    return halted;
  }

  /** Woken at the halt. Needs the lock. */
  public WaitQueue halting() {
    return halting;
  }

  /** Lets those who wait for the lock have it first. For a long request, between its parts. */
  @SuppressWarnings("LockNotBeforeTry") // Nothing runs while it is held.
  public void giveWay() {
    if (lock.hasQueuedThreads()) {
      lock.lock();
      lock.unlock();
    }
  }

  private void enter() {
    if (!lock.tryLock()) {
      lock.lock();
    }
  }

  private void requireRunning() throws ErrnoException {
    if (halted) {
      throw new ErrnoException(ENODEV, "the machine has shut down");
    }
  }

  private void leave() {
    List<Runnable> due = List.of();
    try {
      if (lock.getHoldCount() == 1) {
        while (!steps.isEmpty()) {
          steps.remove().run();
        }
        if (!afterwards.isEmpty()) {
          due = afterwards;
          afterwards = new ArrayList<>();
        }
      }
    } finally {
      lock.unlock();
    }
    due.forEach(Runnable::run);
  }
}
