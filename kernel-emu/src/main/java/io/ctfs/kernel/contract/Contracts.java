package io.ctfs.kernel.contract;

import static io.ctfs.kernel.base.Errno.EAGAIN;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.Limits;
import io.ctfs.kernel.base.Privileges;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.base.UserCounts;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;

/** What the types of contract share: one space of ids, the users' limits, and the processes. */
public final class Contracts {
  private final ContractIds ids;
  private final Limits limits;
  private final Privileges privileges;
  private final Scheduler scheduler;
  private final ProcessTable processes;
  private final Journal journal;
  private final Backlog backlog;
  private final List<ContractType<?>> types = new ArrayList<>();
  private final UserCounts countByAuthor;

  public Contracts(
      ContractIds ids,
      Limits limits,
      Privileges privileges,
      Scheduler scheduler,
      ExitWatch host,
      Journal journal) {
    this.journal = journal;
    this.ids = ids;
    this.limits = limits;
    this.privileges = privileges;
    this.scheduler = scheduler;
    this.backlog =
        new Backlog(
            new UserCounts(limits.eventsPerUser(), Limits.EVENT_SHARES, privileges::hasAll));
    this.countByAuthor =
        new UserCounts(limits.contractsPerUser(), Limits.SHARES, privileges::hasAll);
    this.processes = new ProcessTable(host, types);
  }

  public void register(ContractType<?> type) {
    types.add(type);
  }

  public List<ContractType<?>> types() {
    return Collections.unmodifiableList(types);
  }

  public ProcessTable processes() {
    return processes;
  }

  public Optional<Contract<?>> find(int id) {
    for (ContractType<?> type : types) {
      Optional<? extends Contract<?>> contract = type.find(id);
      if (contract.isPresent()) {
        return Optional.of(contract.get());
      }
    }
    return Optional.empty();
  }

  /**
   * Gives an id for one more contract, unless its author is at the limit, or all users together
   * are.
   */
  int admit(int author) throws ErrnoException {
    countByAuthor.requireRoom(author, EAGAIN, "contracts (contracts_per_user)");
    int id = ids.next();
    while (find(id).isPresent()) {
      id = ids.next();
    }
    return id;
  }

  void charge(Contract<?> contract) {
    countByAuthor.add(contract.author(), contract.weight());
  }

  void discharge(Contract<?> contract) {
    countByAuthor.add(contract.author(), -contract.weight());
  }

  EventQueue newQueue() {
    return new EventQueue(limits.queuedEvents());
  }

  Journal journal() {
    return journal;
  }

  Backlog backlog() {
    return backlog;
  }

  Privileges privileges() {
    return privileges;
  }

  Instant now() {
    return scheduler.now();
  }
}
