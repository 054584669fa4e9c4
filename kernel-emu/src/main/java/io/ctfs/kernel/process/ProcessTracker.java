package io.ctfs.kernel.process;

import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Pids;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.base.UserIds;
import io.ctfs.kernel.contract.ProcessTable;
import java.util.Map;
import java.util.Optional;

/** Applies what the host reports. */
public final class ProcessTracker implements ProcessEvents {
  private final KernelLock lock;
  private final ProcessTable processes;
  private final ProcessContracts type;
  private final Map<Integer, Member> members;

  public ProcessTracker(KernelLock lock, ProcessTable processes, ProcessContracts type) {
    this.lock = lock;
    this.processes = processes;
    this.type = type;
    this.members = type.members();
  }

  private Optional<Member> member(int pid) {
    return Optional.ofNullable(members.get(pid));
  }

  @Override
  public void forked(ThreadId thread, int child) {
    lock.run(
        () -> {
          Optional<Member> parent = member(thread.pid());
          Optional<ProcessContract> written = type.writeAtFork(thread);
          boolean hasTemplates = processes.copyTemplates(thread, new ThreadId(child, child));
          Zones zones = type.zones();
          Pids from = zones.known(thread.pid()).orElse(Pids.of(thread.pid()));
          if (written.isPresent()) {
            int group =
                type.host().inspect(thread.pid()).map(ProcessHost.Facts::processGroup).orElse(0);
            type.enrol(
                new Member(
                    zones.ofNewMember(child, written.get(), from.zone()),
                    written.get(),
                    written.get().lineage().authorIds(),
                    group),
                from,
                Optional.empty());
          } else if (parent.isPresent()) {
            type.enrol(
                new Member(
                    zones.ofNewMember(child, parent.get().contract, from.zone()),
                    parent.get().contract,
                    parent.get().userIds,
                    parent.get().processGroup),
                from,
                parent);
          } else if (hasTemplates) {
            type.host().follow(child, ProcessContracts.FIRST);
          }
          if (hasTemplates) {
            zones.placeChild(child, from.zone());
          }
        });
  }

  @Override
  public void strayFound(int contract, int pid, int parent) {
    lock.run(
        () ->
            type.withId(contract)
                .filter(home -> !home.isEmpty() && !members.containsKey(pid))
                .ifPresent(home -> type.enrolStray(home, pid, parent)));
  }

  @Override
  public void threadStarted(ThreadId creator, ThreadId created) {
    lock.run(() -> processes.copyTemplates(creator, created));
  }

  @Override
  public void executed(int pid) {
    lock.run(
        () -> {
          processes.executed(pid);
          member(pid)
              .filter(m -> m.contract.has(ProcessTerms.Parameter.PGRPONLY))
              .ifPresent(m -> m.processGroup = type.processGroup(m));
        });
  }

  @Override
  public void userChanged(int pid, UserIds ids) {
    lock.run(
        () -> {
          member(pid).ifPresent(member -> member.userIds = ids);
          processes.find(pid).ifPresent(holder -> holder.seenAs(holder.command(), ids));
        });
  }

  @Override
  public void regrouped(int pid, int processGroup) {
    lock.run(() -> member(pid).ifPresent(member -> member.processGroup = processGroup));
  }

  @Override
  public void threadExited(ThreadId thread) {
    lock.run(() -> processes.threadExited(thread));
  }

  /** In order: its event and the fatal kill, the release of what it held, and its leaving. */
  @Override
  public void exited(int pid, Death death) {
    lock.run(
        () -> {
          Optional<Member> member = member(pid);
          member.ifPresent(dying -> dying.contract.dying(dying, death));
          type.zones().exiting(pid);
          processes.exited(pid);
          members.remove(pid);
          member.ifPresent(dead -> dead.contract.leave(dead, death));
        });
  }

  @Override
  public void counted(int contract) {
    lock.run(() -> type.withId(contract).ifPresent(ProcessContract::counted));
  }

  @Override
  public void reportsLost() {
    lock.run(type::reportsLost);
  }
}
