package io.ctfs.kernel.process;

import static io.ctfs.kernel.base.Errno.EPERM;
import static io.ctfs.kernel.base.Errno.ESRCH;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Zone;
import io.ctfs.kernel.contract.Holder;
import io.ctfs.kernel.contract.ProcessTable;
import io.ctfs.kernel.text.Signals;
import io.ctfs.kernel.text.TextRecord;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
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

  public Zones zones() {
    return type.zones();
  }

  /** The members and holders that the caller's zone sees, by its pids, rising. */
  public List<Integer> pids(Caller caller) {
    return Stream.concat(
            type.members().values().stream().map(member -> member.pids),
            processes.pids().stream().map(pid -> processes.find(pid).orElseThrow().pids()))
        .filter(pids -> caller.opener().zone().contains(pids.zone()))
        .map(pids -> pids.in(caller.zone()).orElse(0))
        .filter(pid -> pid != 0)
        .distinct()
        .sorted()
        .toList();
  }

  /** Whether zone 0 has a process with this pid. */
  public boolean exists(int pid) {
    return type.members().containsKey(pid) || type.host().inspect(pid).isPresent();
  }

  /** The pid in zone 0 of the process that has this pid in another. Called without the lock. */
  public OptionalInt find(KernelLock lock, Zone zone, int pid) throws ErrnoException {
    return zones().find(lock, zone, pid);
  }

  /** Its pid in a zone, or 0 if it has none there. Called without the lock. */
  public int pidIn(KernelLock lock, Zone zone, int pid) throws ErrnoException {
    return zones().pidsIn(lock, zone, List.of(pid)).stream().findFirst().orElse(0);
  }

  /**
   * A process's contracts, as the reader's zone sees them.
   *
   * @param shownPid its pid in that zone, or 0 if it is outside
   */
  public TextRecord describe(Caller reader, int pid, int shownPid) {
    int contract = type.contractOf(pid).id();
    boolean inSight = shownPid != 0 || reader.zone().isGlobal();
    List<Integer> held =
        processes.find(pid).filter(found -> inSight).map(Holder::heldIds).orElse(List.of());
    return new TextRecord()
        .put("pid", shownPid)
        .put("ctid", inSight && type.zoneView().shows(contract, reader) ? contract : 0)
        .putIds("held", held);
  }

  /** sigsend(2) with P_CTID: it succeeds if the caller may signal any member. */
  public void signal(Caller caller, long contractId, int signal) throws ErrnoException {
    ProcessContract contract = type.require(caller, contractId);
    if (contract.id() == ProcessContracts.FIRST) {
      throw new ErrnoException(
          EPERM, "contract 1 stands for all other processes, and cannot be signalled");
    }
    var signaller = Signaller.of(caller);
    Predicate<Member> allowed =
        member -> Signaller.anyMaySignal(List.of(signaller), member, type.host());
    List<Member> targets = contract.members().stream().filter(allowed).toList();
    if (targets.isEmpty()) {
      throw contract.members().stream().noneMatch(signaller::reaches)
          ? new ErrnoException(ESRCH, "contract " + contract.id() + " has no members")
          : new ErrnoException(
              EPERM, "the members of contract " + contract.id() + " are " + anotherUsers(caller));
    }
    var sender = new Member.Sender(caller.pids(), type.contractOf(caller.pid()).id());
    targets.stream()
        .filter(member -> member.doom == null)
        .forEach(member -> member.senders.put(signal, sender));
    String why =
        contract.history().name(caller.sender().uid(), caller.command(), caller.pids())
            + " asks for it";
    if (signal == Signals.KILL) {
      contract.kill(allowed, why);
    } else if (signal != 0) {
      contract
          .history()
          .news(
              "sends "
                  + MemberWords.signal(signal)
                  + " to "
                  + MemberWords.members(targets)
                  + ": "
                  + why);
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
    var injector = Signaller.of(caller);
    Member member = member(caller, pid).filter(injector::reaches).orElse(null);
    if (member == null) {
      throw new ErrnoException(
          ESRCH, "process " + Long.toUnsignedString(pid) + " is not a member of a contract");
    }
    if (!Signaller.anyMaySignal(List.of(injector), member, type.host())) {
      throw new ErrnoException(EPERM, "process " + pid + " is " + anotherUsers(caller));
    }
    member.contract.hardwareError(member, injector);
  }

  /** The member that has this pid in the caller's zone, if the caller sees its contract. */
  private Optional<Member> member(Caller caller, long pid) {
    if (pid != (int) pid || pid == 0) {
      return Optional.empty();
    }
    Optional<Member> found =
        caller.zone().isGlobal()
            ? Optional.ofNullable(type.members().get((int) pid))
            : type.members().values().stream()
                .filter(member -> member.pids.in(caller.zone()).orElse(0) == pid)
                .findFirst();
    return found.filter(member -> member.contract.access().isVisibleTo(caller));
  }
}
