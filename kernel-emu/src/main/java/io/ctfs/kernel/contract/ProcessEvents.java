package io.ctfs.kernel.contract;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ThreadId;

/** What a {@link ProcessHost} tells the kernel. */
public interface ProcessEvents {
  /** A fork, or a new thread: it starts with its creator's active templates and nothing else. */
  void spawned(ThreadId creator, Caller created);

  /** A successful exec: the process keeps its contracts, and loses its templates and latest. */
  void executed(int pid);

  void threadExited(ThreadId thread);

  /** The last thread has gone, in whatever way: everything that the process held is abandoned. */
  void exited(int pid);
}
