package io.ctfs.kernel.process;

import static io.ctfs.kernel.base.Errno.EPERM;
import static io.ctfs.kernel.base.Errno.ESRCH;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.contract.Holder;
import io.ctfs.kernel.contract.ProcessTable;
import io.ctfs.kernel.text.Signals;
import io.ctfs.kernel.text.TextRecord;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** What the files in {@code proc/} show and do, and {@code hwerr}. */
public final class ProcessControl {
  private final ProcessTable processes;
  private final ProcessContracts type;

  public ProcessControl(ProcessTable processes, ProcessContracts type) {
    this.processes = processes;
    this.type = type;
  }

  /** The members and holders, rising. */
  public List<Integer> pids() {
    return Stream.concat(type.members().keySet().stream(), processes.pids().stream())
        .distinct()
        .sorted()
        .toList();
  }

  public boolean exists(int pid) {
    return type.members().containsKey(pid) || type.host().inspect(pid).isPresent();
  }

  public TextRecord describe(int pid) {
    return new TextRecord()
        .put("pid", pid)
        .put("ctid", type.contractOf(pid).id())
        .putIds("held", processes.find(pid).map(Holder::heldIds).orElse(List.of()));
  }

  /** sigsend(2) with P_CTID: it succeeds if the caller may signal any member. */
  public void signal(Caller caller, long contractId, int signal) throws ErrnoException {
    ProcessContract contract = type.require(contractId);
    if (contract.id() == ProcessContracts.FIRST) {
      throw new ErrnoException(
          EPERM, "contract 1 stands for all other processes, and cannot be signalled");
    }
    Predicate<Member> allowed = member -> type.maySignal(List.of(caller.userIds()), member);
    List<Member> targets = contract.members().stream().filter(allowed).toList();
    if (targets.isEmpty()) {
      throw contract.members().isEmpty()
          ? new ErrnoException(ESRCH, "contract " + contract.id() + " has no members")
          : new ErrnoException(
              EPERM, "the members of contract " + contract.id() + " are " + anotherUsers(caller));
    }
    var sender = new Death.Sender(caller.pid(), type.contractOf(caller.pid()).id());
    targets.stream()
        .filter(member -> member.doom == null)
        .forEach(member -> member.senders.put(signal, sender));
    if (signal == Signals.KILL) {
      contract.kill(allowed);
    } else if (signal != 0) {
      targets.forEach(member -> type.host().signal(member.pid, signal));
    }
  }

  private static String anotherUsers(Caller caller) {
    return caller.isOnStrangersDescriptor()
        ? "not for both the sender and uid %s, who opened this descriptor, to signal"
            .formatted(Integer.toUnsignedString(caller.opener().uid()))
        : "another user's";
  }

  /** Acts as if a member had met an uncorrectable hardware error. */
  public void hardwareError(Caller caller, long pid) throws ErrnoException {
    Member member = pid == (int) pid ? type.members().get((int) pid) : null;
    if (member == null) {
      throw new ErrnoException(
          ESRCH, "process " + Long.toUnsignedString(pid) + " is not a member of a contract");
    }
    if (!type.maySignal(List.of(caller.userIds()), member)) {
      throw new ErrnoException(EPERM, "process " + pid + " is " + anotherUsers(caller));
    }
    member.contract.hardwareError(member, caller.userIds());
  }
}
