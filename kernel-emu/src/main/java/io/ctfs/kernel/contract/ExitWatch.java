package io.ctfs.kernel.contract;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.ThreadId;

/**
 * Has the host report an exit. It does so before it passes on any call from whatever takes over the
 * same id. Called under the kernel's lock, for the process and thread that are calling.
 */
public interface ExitWatch {
  void watchProcess(int pid) throws ErrnoException;

  void watchThread(ThreadId thread) throws ErrnoException;

  /**
   * Has the host report the forks and execs of a thread that is about to activate a template. This
   * one can be slow, and is called without the lock.
   */
  default void followForks(ThreadId thread) throws ErrnoException {}

  /** The pid of the process that would trace such a thread, or 0 if none needs to. */
  default int tracer() {
    return 0;
  }

  /** A thread has got its first active template, or has lost its last. */
  default void templatesActive(ThreadId thread, boolean any) {}
}
