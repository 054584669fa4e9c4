package io.ctfs.fuse.process.ptrace;

import io.ctfs.fuse.linux.Ptrace;
import io.ctfs.kernel.base.ThreadId;
import java.util.List;

/**
 * All that the {@link Tracer} asks of Linux. A SIGKILL can end a stop at any moment, after which a
 * call on that thread fails, or does nothing.
 */
interface Tracing {
  /** What {@link #imageOf} gives when it cannot tell. */
  long UNKNOWN_IMAGE = 0;

  /** What a thread is doing. */
  enum Activity {
    /** It runs, waits for a CPU, or has come to a stop. */
    RUNNING,
    /** It waits in a call that a signal would end. */
    ASLEEP,
    /** It waits in some other call. */
    BLOCKED,
    /** It has been killed, is on its way out, or has gone. */
    DYING
  }

  /** The thread is not disturbed. */
  boolean seize(int tid);

  /** Keeps a change from being seen again. An exited thread has then gone. */
  void take(Ptrace.Change change);

  /** The new child's id, or the id that the thread had before its exec; 0 if it has been killed. */
  int eventMessage(int tid);

  void resume(int tid, int signal);

  /** Leaves it stopped for job control, until SIGCONT. */
  void listen(int tid);

  /** Has it stop soon. Returns false if it is not traced. */
  boolean interrupt(int tid);

  boolean detach(int tid, int signal);

  void kill(int pid);

  /** Whether we trace it. That lasts until its exit has been taken. */
  boolean isTraced(int tid);

  /** Every process whose first thread we trace, whether it has been reported or not. */
  List<Integer> tracedProcesses();

  /** Whether it is the first thread of a process. False once it has gone. */
  boolean isProcess(int tid);

  /** Whether an exited thread was ended by a signal, or by another thread's exit or exec. */
  boolean wasKilled(ThreadId thread);

  Activity activityOf(int tid);

  /**
   * A number that a process keeps until its next exec, and that its children start with. Two
   * processes can have the same. All threads of this one must be stopped.
   */
  long imageOf(int pid);

  List<Integer> runningThreads(int pid);

  int parentOf(int pid);
}
