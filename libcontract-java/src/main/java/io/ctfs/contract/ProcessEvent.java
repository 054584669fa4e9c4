package io.ctfs.contract;

import io.ctfs.kernel.text.Signals;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;

/** An event of a process contract. */
public sealed interface ProcessEvent extends ContractEvent {
  /** Returns the member that it is about: {@code ct_pr_event_get_pid}. */
  int pid();

  /** Returns its type: {@code ct_event_get_type}. */
  default ProcessEventType type() {
    if (this instanceof Empty) {
      return ProcessEventType.EMPTY;
    } else if (this instanceof Forked) {
      return ProcessEventType.FORK;
    } else if (this instanceof Exited) {
      return ProcessEventType.EXIT;
    } else if (this instanceof DumpedCore) {
      return ProcessEventType.CORE;
    }
    return this instanceof Signalled ? ProcessEventType.SIGNAL : ProcessEventType.HWERR;
  }

  /** Returns the name of one of Linux's signals without its SIG, such as {@code TERM} for 15. */
  static Optional<String> signalName(int signal) {
    return Signals.name(signal);
  }

  /** The contract has no members left. The pid is that of the last. */
  record Empty(int contractId, long id, Set<EventFlag> flags, int pid) implements ProcessEvent {}

  /**
   * A process has joined.
   *
   * @param parent {@code ct_pr_event_get_ppid}
   */
  record Forked(int contractId, long id, Set<EventFlag> flags, int pid, int parent)
      implements ProcessEvent {}

  /**
   * A member has ended.
   *
   * @param waitStatus {@code ct_pr_event_get_exitstatus}, as wait(2) gives it; empty if Linux lost
   *     it
   */
  record Exited(int contractId, long id, Set<EventFlag> flags, int pid, OptionalInt waitStatus)
      implements ProcessEvent {}

  /**
   * A member has crashed.
   *
   * @param coreFile {@code ct_pr_event_get_pcorefile}, an absolute path; empty if no file was
   *     written, or if it is not known which
   */
  record DumpedCore(
      int contractId, long id, Set<EventFlag> flags, int pid, Optional<String> coreFile)
      implements ProcessEvent {
    /** Makes one that names no file. */
    public DumpedCore(int contractId, long id, Set<EventFlag> flags, int pid) {
      this(contractId, id, flags, pid, Optional.empty());
    }
  }

  /**
   * A member was killed from outside.
   *
   * @param signal {@code ct_pr_event_get_signal}
   * @param sender {@code ct_pr_event_get_sender}; empty for the OOM killer
   * @param senderContract {@code ct_pr_event_get_senderct}
   */
  record Signalled(
      int contractId,
      long id,
      Set<EventFlag> flags,
      int pid,
      int signal,
      OptionalInt sender,
      OptionalInt senderContract)
      implements ProcessEvent {}

  /** A member was killed by a hardware error. */
  record HardwareError(int contractId, long id, Set<EventFlag> flags, int pid)
      implements ProcessEvent {}
}
