package io.ctfs.fuse.process.ptrace;

import io.ctfs.kernel.base.ThreadId;
import java.util.LinkedHashSet;
import java.util.Set;

/** A process with a traced thread, from its birth or an exec until its end or the next exec. */
final class TracedProcess {
  final int pid;

  /** The thread that made it. */
  final ThreadId parent;

  final Set<Tracee> threads = new LinkedHashSet<>(2);

  /** If not, it may be one all the same, of which the kernel has yet to hear. */
  boolean member;

  /** Whether it is known never to have had a second thread, so that only SIGKILL ends a fork. */
  boolean singleThreaded;

  /** Read when it starts its second thread. See {@link Tracing#imageOf}. */
  long image = Tracing.UNKNOWN_IMAGE;

  /** The signal of a fault for which we have killed it, or 0. */
  int fault;

  TracedProcess(int pid, ThreadId parent) {
    this.pid = pid;
    this.parent = parent;
  }
}
