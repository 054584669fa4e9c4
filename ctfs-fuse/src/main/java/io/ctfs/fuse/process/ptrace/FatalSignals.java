package io.ctfs.fuse.process.ptrace;

import io.ctfs.fuse.linux.Abi;
import io.ctfs.fuse.linux.Libc;
import io.ctfs.fuse.linux.PidNamespaces;
import io.ctfs.fuse.linux.Pidfds;
import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.fuse.linux.ProcStatus;
import io.ctfs.fuse.linux.Ptrace;
import io.ctfs.fuse.process.SignalOrigin;
import io.ctfs.fuse.process.ptrace.TraceListener.Delivery;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.text.Signals;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;

/** Tells where a signal came from that is about to end a traced process. SIGKILL is never seen. */
final class FatalSignals {
  private static final int SIGTRAP = 5;
  private static final int SIGBUS = 7;
  private static final int SIGSYS = 31;

  /** SIGILL, SIGBUS, SIGFPE and SIGSEGV. The instruction that causes one is run again. */
  private static final Set<Integer> REPEATING_FAULTS = Set.of(4, SIGBUS, 8, 11);

  /** With SIGBUS, a warning of a bad page that the process has not touched. */
  private static final int BUS_MCEERR_AO = 5;

  private static final int SI_USER = 0;
  private static final int SI_QUEUE = -1;
  private static final int SI_TKILL = -6;

  /** The system calls that take a sender's word. */
  private static final Set<String> CALLS_THAT_CAN_LIE =
      Set.of(
          String.valueOf(Abi.ofHost().rtSigqueueinfo()),
          String.valueOf(Abi.ofHost().rtTgsigqueueinfo()),
          String.valueOf(Pidfds.SYS_PIDFD_SEND_SIGNAL));

  /** A signal that will end its process, and the status of the thread that is about to get it. */
  record Finding(ProcStatus status, Optional<SignalOrigin> origin, Delivery delivery) {}

  private final Ptrace ptrace;
  private final PidNamespaces namespaces;

  FatalSignals(Ptrace ptrace, PidNamespaces namespaces) {
    this.ptrace = ptrace;
    this.namespaces = namespaces;
  }

  /** Called on the tracing thread, while the thread is stopped before a signal. */
  Optional<Finding> examine(int tid, int signal, ThreadId parent) {
    if (!Signals.isFatal(signal)) {
      return Optional.empty();
    }
    return ProcFs.status(tid)
        .filter(
            status ->
                ((status.mask("SigCgt") | status.mask("SigIgn")) & Libc.signalBit(signal)) == 0)
        .flatMap(status -> examine(tid, signal, status, parent));
  }

  private Optional<Finding> examine(int tid, int signal, ProcStatus status, ThreadId parent) {
    Optional<Ptrace.SignalInfo> info = ptrace.signalInfo(tid);
    Delivery delivery = Delivery.PASS_ON;
    List<Integer> pids = status.numbers("NStgid");
    if (pids.get(pids.size() - 1) == 1) {
      // Nothing but a fault can end a pid 1 that has no handler for it.
      if (info.filter(found -> isFault(tid, signal, found)).isEmpty()) {
        return Optional.empty();
      }
      delivery = REPEATING_FAULTS.contains(signal) ? Delivery.DETACH : Delivery.KILL;
    }
    return Optional.of(
        new Finding(status, info.flatMap(found -> originOf(found, tid, status, parent)), delivery));
  }

  private static boolean isFault(int tid, int signal, Ptrace.SignalInfo info) {
    return (REPEATING_FAULTS.contains(signal) || signal == SIGTRAP || signal == SIGSYS)
        && info.code() > SI_USER
        && !(signal == SIGBUS && info.code() == BUS_MCEERR_AO)
        && !CALLS_THAT_CAN_LIE.contains(ProcFs.systemCall(tid));
  }

  private Optional<SignalOrigin> originOf(
      Ptrace.SignalInfo info, int tid, ProcStatus status, ThreadId parent) {
    if (info.code() != SI_USER && info.code() != SI_TKILL) {
      // With sigqueue, the sender writes its own pid.
      return info.code() == SI_QUEUE
          ? Optional.empty()
          : Optional.of(SignalOrigin.Raised.OTHERWISE);
    }
    // A pid of 0 proves no sender outside the namespace: a full queue of signals gives it too.
    if (info.pid() <= 0 || CALLS_THAT_CAN_LIE.contains(ProcFs.systemCall(tid))) {
      return Optional.empty();
    }
    OptionalInt sender =
        PidNamespaces.innerPids(status).isEmpty()
            ? OptionalInt.of(info.pid())
            : namespaces.processOfThread(tid, info.pid());
    return sender.isEmpty() || (info.code() == SI_USER && isDeadParent(sender.getAsInt(), parent))
        ? Optional.empty()
        : Optional.of(new SignalOrigin.Sent(sender.getAsInt()));
  }

  /** Linux names the parent as the sender of the signal that its death causes. */
  private static boolean isDeadParent(int sender, ThreadId parent) {
    return sender == parent.pid() && !ProcFs.runningThreads(sender).contains((int) parent.tid());
  }
}
