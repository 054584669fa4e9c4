package io.ctfs.fuse.process;

/** Where a signal came from, as far as Linux itself vouches for it. */
public sealed interface SignalOrigin {
  /** A thread asked for it to be sent. */
  record Sent(int tid) implements SignalOrigin {}

  /** Nobody sent it. */
  enum Raised implements SignalOrigin {
    BY_OOM_KILLER,
    BY_MACHINE_CHECK,
    /** By a fault, a timer, a limit, a terminal, or the end of another process. */
    OTHERWISE
  }
}
