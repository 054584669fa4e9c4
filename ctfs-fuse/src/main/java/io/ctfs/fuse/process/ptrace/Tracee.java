package io.ctfs.fuse.process.ptrace;

import io.ctfs.kernel.base.ThreadId;

/** A traced thread whose process is known. */
final class Tracee {
  /** Where the tracer has left it. */
  enum State {
    /** Its first stop has yet to come. */
    NEW,
    /** The only state in which it can be in a fork. */
    RUNNING,
    /** Stopped by job control, until SIGCONT. */
    SUSPENDED,
    /** Stopped after an exec, until that can be reported. */
    EXECUTED,
    /** Stopped after an exec, until we are told whether it is still to be traced. */
    HELD
  }

  final TracedProcess process;
  final int tid;
  State state;

  /** Whether it can have an active template, so that its children differ from its siblings'. */
  boolean author;

  /** It is to be let go at its next stop. */
  boolean leaving;

  /** It was seized while it may have been in a fork, of which Linux then reports nothing. */
  boolean seizedAwake;

  Tracee(TracedProcess process, int tid, State state) {
    this.process = process;
    this.tid = tid;
    this.state = state;
  }

  ThreadId id() {
    return new ThreadId(process.pid, tid);
  }
}
