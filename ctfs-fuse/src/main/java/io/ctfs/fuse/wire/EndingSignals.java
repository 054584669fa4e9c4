package io.ctfs.fuse.wire;

import static io.ctfs.fuse.linux.Libc.signalBit;

import io.ctfs.fuse.linux.Freezer;
import io.ctfs.fuse.linux.JobStops;
import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.fuse.linux.ProcStatus;
import io.ctfs.kernel.base.Sleeper.Patience;

/** Tells from a caller's pending signals whether its interrupt should end its wait. */
final class EndingSignals {
  /** SIGHUP, SIGINT, SIGQUIT, SIGKILL and SIGTERM. Linux adds SIGKILL to most other fatal ones. */
  private static final long ENDING_SIGNALS =
      signalBit(1) | signalBit(2) | signalBit(3) | signalBit(9) | signalBit(15);

  /** SIGCHLD, SIGCONT, SIGURG and SIGWINCH, which do nothing unless they are caught. */
  private static final long HARMLESS_SIGNALS =
      signalBit(17) | signalBit(18) | signalBit(23) | signalBit(28);

  private EndingSignals() {}

  /** For a thread that has been interrupted. It is true of one that we cannot see. */
  static boolean arePending(int thread, Patience patience) {
    return ProcFs.status(thread).map(caller -> endTheWait(thread, caller, patience)).orElse(true);
  }

  private static boolean endTheWait(int thread, ProcStatus caller, Patience patience) {
    long signals = caller.deliverableSignals();
    if (patience == Patience.IGNORE_ROUTINE_SIGNALS) {
      return (signals & ENDING_SIGNALS) != 0;
    }
    // A signal that it ignores interrupts a traced thread, which must not notice that we trace it.
    long ignored = caller.mask("SigIgn") | (HARMLESS_SIGNALS & ~caller.mask("SigCgt"));
    return (signals & ~ignored) != 0 || !ProcFs.isTracedByUs(caller) || isToPause(thread, caller);
  }

  /** A stop signal that another thread has taken, or a freezer, leaves no signal pending. */
  private static boolean isToPause(int thread, ProcStatus caller) {
    return JobStops.include(caller.number("Tgid", 0)) || Freezer.wants(thread);
  }
}
