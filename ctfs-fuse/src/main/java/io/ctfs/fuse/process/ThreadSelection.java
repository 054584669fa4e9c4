package io.ctfs.fuse.process;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.ThreadId;

/**
 * How a source that hears only of chosen threads is told which. It also hears of all that those
 * threads start, until they are released.
 */
public interface ThreadSelection {
  /** For a source that hears of every thread, or of none. */
  ThreadSelection NOT_NEEDED = new ThreadSelection() {};

  /** Hears of a thread from now on. The thread is waiting for our answer. Any thread may call. */
  default void select(ThreadId thread) throws ErrnoException {}

  /** Hears of every thread of a member that has been found running. Returns whether it can. */
  default boolean selectMember(int pid) {
    return true;
  }

  /** A process has become a member, so it will never be released. It must not block. */
  default void enrolled(int pid) {}

  /** A member's thread has no active template left. It must not block. */
  default void templatesCleared(int tid) {}

  /** A process has exited some time ago, and the source still owes reports of it. */
  default void exitIsOverdue(int pid) {}

  /** Lets a process go on that is held after an exec. */
  default void keepAfterExec(int pid) {}

  default void release(int tid) {}
}
