package io.ctfs.fuse.process.ptrace;

import io.ctfs.fuse.linux.Abi;
import io.ctfs.fuse.linux.Libc;
import io.ctfs.fuse.linux.PidNamespaces;
import io.ctfs.fuse.linux.Pidfds;
import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.fuse.linux.ProcStatus;
import io.ctfs.fuse.linux.Ptrace;
import io.ctfs.fuse.process.BoundedMap;
import io.ctfs.fuse.process.ProcessSource;
import io.ctfs.fuse.process.SignalOrigin;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.text.Signals;
import java.util.Collections;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;

/**
 * Notes where each signal came from that is about to end a traced process. SIGKILL is never seen.
 */
final class FatalSignals {
  private static final int REMEMBERED = 16_384;
  private static final int SI_USER = 0;
  private static final int SI_QUEUE = -1;
  private static final int SI_TKILL = -6;

  /** The system calls that take a sender's word. */
  private static final Set<String> CALLS_THAT_CAN_LIE =
      Set.of(
          String.valueOf(Abi.ofHost().rtSigqueueinfo()),
          String.valueOf(Abi.ofHost().rtTgsigqueueinfo()),
          String.valueOf(Pidfds.SYS_PIDFD_SEND_SIGNAL));

  private record Delivery(int signal, Optional<SignalOrigin> origin, long nanos) {}

  private final Ptrace ptrace;
  private final ReportQueue reports;
  private final PidNamespaces namespaces;
  private final Map<Integer, Delivery> byProcess =
      Collections.synchronizedMap(new BoundedMap<>(REMEMBERED));

  FatalSignals(Ptrace ptrace, ReportQueue reports, PidNamespaces namespaces) {
    this.ptrace = ptrace;
    this.reports = reports;
    this.namespaces = namespaces;
  }

  /** Called on the tracing thread, while the thread is stopped before a signal. */
  void delivering(ThreadId thread, int signal, ThreadId parent) {
    if (!Signals.isFatal(signal)) {
      return;
    }
    int tid = (int) thread.tid();
    Optional<ProcStatus> status =
        ProcFs.status(tid)
            .filter(
                found ->
                    ((found.mask("SigCgt") | found.mask("SigIgn")) & Libc.signalBit(signal)) == 0);
    if (status.isPresent()) {
      reports.addIds(thread.pid(), status.get());
      Optional<SignalOrigin> origin =
          ptrace.signalInfo(tid).flatMap(info -> originOf(info, tid, status.get(), parent));
      byProcess.put(thread.pid(), new Delivery(signal, origin, System.nanoTime()));
    }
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

  Optional<SignalOrigin> originOf(ProcessSource.FatalSignal fatal) {
    return fatal.threads().stream()
        .map(byProcess::remove)
        .filter(
            last ->
                last != null && last.signal() == fatal.number() && last.nanos() >= fatal.bornAt())
        .findFirst()
        .flatMap(Delivery::origin);
  }
}
