package io.ctfs.fuse.process;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.ThreadId;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.IntConsumer;

/**
 * The threads that have an active template. The source must hear of them, and it matters exactly
 * which thread makes a child. A thread that has none, and is no member's, is released.
 */
final class TemplateUsers {
  private final ThreadSelection selection;
  private final FollowedProcesses followed;
  private final Map<Integer, Set<Long>> byProcess = new HashMap<>();
  private final Queue<ThreadId> cleared = new ConcurrentLinkedQueue<>();

  /** Keeps a release from coming after the start of that thread's next activation. */
  private final Object releasing = new Object();

  TemplateUsers(ThreadSelection selection, FollowedProcesses followed) {
    this.selection = selection;
    this.followed = followed;
  }

  /** Called without the kernel's lock, just before the kernel hears of the activation. */
  void activating(ThreadId thread) throws ErrnoException {
    boolean added;
    synchronized (releasing) {
      added = add(thread);
    }
    try {
      selection.select(thread);
    } catch (ErrnoException e) {
      if (added) {
        remove(thread);
      }
      throw e;
    }
  }

  /** Returns whether it is new. */
  synchronized boolean add(ThreadId thread) {
    return byProcess.computeIfAbsent(thread.pid(), pid -> new HashSet<>(2)).add(thread.tid());
  }

  synchronized void remove(ThreadId thread) {
    byProcess.computeIfPresent(
        thread.pid(), (pid, tids) -> tids.remove(thread.tid()) && tids.isEmpty() ? null : tids);
    if (selection != ThreadSelection.NOT_NEEDED) {
      cleared.add(thread);
    }
  }

  synchronized boolean includeAnyOf(int pid) {
    return byProcess.containsKey(pid);
  }

  private synchronized boolean include(ThreadId thread) {
    return byProcess.getOrDefault(thread.pid(), Set.of()).contains(thread.tid());
  }

  boolean hasReleasesDue() {
    return !cleared.isEmpty();
  }

  /** The reports must have been read, so that it is known who is a member. */
  void releaseCleared() {
    for (ThreadId thread = cleared.poll(); thread != null; thread = cleared.poll()) {
      if (followed.member(thread.pid()).isPresent()) {
        unlessActive(thread, selection::templatesCleared);
      } else {
        unlessActive(thread, selection::release);
      }
    }
  }

  void releaseIfUnneeded(ThreadId thread) {
    if (selection != ThreadSelection.NOT_NEEDED && followed.member(thread.pid()).isEmpty()) {
      unlessActive(thread, selection::release);
    }
  }

  /** Returns whether it has acted. */
  private boolean unlessActive(ThreadId thread, IntConsumer action) {
    synchronized (releasing) {
      boolean idle = !include(thread);
      if (idle) {
        action.accept((int) thread.tid());
      }
      return idle;
    }
  }

  /** Answers for a process that is held after an exec, in one way or the other. */
  void keepOrRelease(int pid) {
    if (followed.member(pid).isPresent()
        || !unlessActive(new ThreadId(pid, pid), selection::release)) {
      selection.keepAfterExec(pid);
    }
  }
}
