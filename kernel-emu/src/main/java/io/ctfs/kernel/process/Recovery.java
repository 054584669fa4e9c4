package io.ctfs.kernel.process;

import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.contract.ContractState;
import io.ctfs.kernel.contract.Holder;
import io.ctfs.kernel.contract.ProcessTable;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/** Brings back the contracts of an earlier kernel, and catches up with what happened since. */
final class Recovery {
  private final ProcessContracts type;
  private final ProcessTable processes;
  private final Survivors survivors;
  private final Journal journal;
  private final Map<Integer, ProcessContract> restored = new LinkedHashMap<>();

  Recovery(ProcessContracts type, ProcessTable processes, Survivors survivors, Journal journal) {
    this.type = type;
    this.processes = processes;
    this.survivors = survivors;
    this.journal = journal;
  }

  void restore(Ledger.Contents left) {
    type.resumeEventIds(left.lastEventId);
    left.zones.forEach(this::resume);
    left.contracts.values().forEach(this::relist);
    left.members.values().forEach(this::enrol);
    left.contracts.values().forEach(this::enrolHolder);
    for (Ledger.Pending event : left.events.values()) {
      Optional.ofNullable(restored.get(event.contract()))
          .ifPresent(contract -> contract.resend(event));
    }
    // An orphan keeps what it inherited as one, and a regent that is abandoned now gives up all.
    for (ContractState state :
        List.of(ContractState.ORPHAN, ContractState.INHERITED, ContractState.OWNED)) {
      left.contracts.values().stream()
          .filter(saved -> saved.state() == state)
          .forEach(this::settle);
    }
    survivors.recover(
        restored.values().stream()
            .filter(contract -> !contract.isEmpty())
            .map(ProcessContract::id)
            .collect(Collectors.toSet()));
    if (!restored.isEmpty()) {
      journal.announce("process contracts taken over from the last run: " + restored.size());
    }
  }

  private void resume(Ledger.ZoneSighting sighting) {
    ZoneIds.Entry zone = sighting.zone();
    boolean lives = zone.init() != 0 && survivors.find(zone.init(), sighting.seen()).isPresent();
    type.zones().ids().restore(lives ? zone : new ZoneIds.Entry(zone.id(), 0));
  }

  private void relist(SavedContract saved) {
    restored.put(saved.id(), type.restore(saved, livingHolder(saved)));
  }

  private void enrol(Ledger.Sighting member) {
    ProcessContract contract = restored.get(member.contract());
    if (contract != null
        && !contract.isEmpty()
        && survivors.find(member.pid(), member.seen()).isPresent()) {
      type.enrolStray(contract, member.pid(), 0);
    }
  }

  /**
   * The ledger may not list a holder among the members of its own contract. The host would find it
   * only after the ledger has been rewritten, which would then no longer name the heir.
   */
  private void enrolHolder(SavedContract saved) {
    int pid = saved.holder();
    if (requireNonNull(restored.get(saved.id())).isHeldBy(pid)
        && !type.members().containsKey(pid)) {
      living(saved.home()).ifPresent(home -> type.enrolStray(home, pid, 0));
    }
  }

  private Optional<Holder> livingHolder(SavedContract saved) {
    Optional<Caller> process =
        saved.state() == ContractState.OWNED
            ? survivors
                .find(saved.holder(), saved.seen())
                .map(found -> found.with(type.zones().read(found.pid(), saved.zone())))
            : Optional.empty();
    try {
      return process.isPresent() ? Optional.of(processes.holder(process.get())) : Optional.empty();
    } catch (ErrnoException justExited) {
      return Optional.empty();
    }
  }

  /** Each contract that no process holds goes to its regent, or is abandoned. */
  private void settle(SavedContract saved) {
    ProcessContract contract = requireNonNull(restored.get(saved.id()));
    if (saved.state() == ContractState.INHERITED) {
      contract.passTo(living(saved.holder()));
    } else if (contract.holderId() == 0) {
      contract.bequeath(living(saved.home()));
    }
  }

  private Optional<ProcessContract> living(int id) {
    return Optional.ofNullable(restored.get(id))
        .filter(found -> found.state() != ContractState.DEAD);
  }
}
