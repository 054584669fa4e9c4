package io.ctfs.fuse.process.ptrace;

import io.ctfs.kernel.base.ThreadId;

/** What the {@link Tracer} finds out. It tells of each thing before it lets the thread go on. */
interface TraceListener {
  /** What must be done for a signal to have the effect that it has without a tracer. */
  enum Delivery {
    PASS_ON,
    /**
     * Linux spares a traced pid 1 its own fault. Once let go, the thread repeats the fault and
     * dies.
     */
    DETACH,
    /** The same, for a fault that does not repeat. */
    KILL
  }

  /** There may be more to tell of this thread, until {@link #finished}. */
  void started(ThreadId thread);

  void finished(ThreadId thread);

  void seized(int pid);

  /** A thread that was seized may have finished a fork that it had begun untraced. */
  void mayHaveForked(int pid);

  /** An author is a thread that can have an active template. */
  void forked(ThreadId creator, boolean byAuthor, int child);

  void threadCreated(ThreadId creator, int tid);

  /** If it is held, it waits for {@link Tracer#keep} or {@link Tracer#release}. */
  void executed(int pid, boolean held);

  void exited(ThreadId thread, int waitStatus);

  /** Job control has stopped the thread, or it is no longer so stopped. */
  void suspended(ThreadId thread, boolean now);

  /**
   * The thread is about to get a signal.
   *
   * @param parent the thread that made its process
   */
  Delivery signalled(ThreadId thread, int signal, ThreadId parent);
}
