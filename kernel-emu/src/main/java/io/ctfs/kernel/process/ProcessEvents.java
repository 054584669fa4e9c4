package io.ctfs.kernel.process;

import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.base.UserIds;

/**
 * What a {@link ProcessHost} tells the kernel, in the order in which it happened. Each takes the
 * lock.
 */
public interface ProcessEvents {
  void forked(ThreadId parent, int child);

  void threadStarted(ThreadId creator, ThreadId created);

  void executed(int pid);

  void userChanged(int pid, UserIds ids);

  /** The process has been seen in this process group. */
  void regrouped(int pid, int processGroup);

  void threadExited(ThreadId thread);

  /** Its last thread has gone. */
  void exited(int pid, Death death);

  /** A member whose fork went unreported has been found. */
  void strayFound(int contract, int pid, int parent);

  /** Every stray of this contract has been reported. */
  void counted(int contract);

  /** Some reports have been lost. The host goes on to find the strays and the dead. */
  void reportsLost();
}
