package io.ctfs.kernel.simulation;

import io.ctfs.kernel.contract.ContractState;
import io.ctfs.kernel.simulation.Transcript.Sight;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Predicate;

/**
 * The rules of docs/guides/processes.md on who has each process contract, without the kernel's
 * events, ledger or delays. It knows nothing of restarts, since they must change none of this.
 */
final class OwnershipModel {
  /** A process contract that has not ended. */
  static final class Entry {
    final int id;
    final Set<String> params;
    final Set<Integer> members = new TreeSet<>();
    ContractState state = ContractState.OWNED;

    /** A pid if it is owned, its regent's id if it is inherited, and else 0. */
    int holder;

    boolean emptyAcknowledged;

    Entry(int id, Set<String> params, int holder) {
      this.id = id;
      this.params = params;
      this.holder = holder;
    }

    boolean is(ContractState wanted, int by) {
      return state == wanted && holder == by;
    }
  }

  private final Transcript transcript;
  private final Map<Integer, Entry> contracts = new TreeMap<>();
  private final Set<Integer> living = new HashSet<>();
  private boolean changed;

  OwnershipModel(Transcript transcript) {
    this.transcript = transcript;
  }

  Collection<Entry> contracts() {
    return contracts.values();
  }

  List<Entry> that(Predicate<Entry> test) {
    return contracts.values().stream().filter(test).toList();
  }

  List<Entry> inheritedBy(Entry regent) {
    return that(entry -> entry.is(ContractState.INHERITED, regent.id));
  }

  Set<Integer> living() {
    return living;
  }

  /** Whether anything has happened since the last call. */
  boolean takeChanged() {
    boolean was = changed;
    changed = false;
    return was;
  }

  private Optional<Entry> homeOf(int pid) {
    return that(entry -> entry.members.contains(pid)).stream().findFirst();
  }

  void spawned(int pid) {
    changed = true;
    living.add(pid);
  }

  void forked(int parent, int child) {
    spawned(child);
    homeOf(parent).ifPresent(home -> home.members.add(child));
  }

  /** A fork that wrote a contract, which may succeed an empty one. */
  void forkedInto(int id, Set<String> params, int parent, int child, Optional<Entry> transfer) {
    spawned(child);
    var entry = new Entry(id, params, parent);
    entry.members.add(child);
    contracts.put(id, entry);
    if (transfer.isPresent()) {
      for (Entry inherited : inheritedBy(transfer.get())) {
        transcript.saw(Sight.TRANSFER);
        inherited.holder = id;
      }
      contracts.remove(transfer.get().id);
    }
  }

  void exited(int pid) {
    if (!living.remove(pid)) {
      return;
    }
    changed = true;
    Optional<Entry> home = homeOf(pid);
    Optional<Entry> regent = home.filter(entry -> entry.params.contains("regent"));
    for (Entry held : that(entry -> entry.is(ContractState.OWNED, pid))) {
      if (regent.isPresent() && held.params.contains("inherit")) {
        transcript.saw(Sight.INHERITANCE);
        held.state = ContractState.INHERITED;
        held.holder = regent.get().id;
      } else {
        abandon(held);
      }
    }
    home.ifPresent(
        entry -> {
          entry.members.remove(pid);
          endIfDeserted(entry);
        });
  }

  boolean mayAdopt(int pid, Entry entry) {
    return homeOf(pid).filter(home -> entry.is(ContractState.INHERITED, home.id)).isPresent();
  }

  void adopted(int pid, Entry entry) {
    changed = true;
    entry.state = ContractState.OWNED;
    entry.holder = pid;
  }

  /** The id may be that of a device contract, which is no concern of this model. */
  void acknowledged(int id) {
    for (Entry entry : that(entry -> entry.id == id)) {
      changed = true;
      entry.emptyAcknowledged = true;
    }
  }

  /** The id may be that of a device contract here too. */
  void abandoned(int id) {
    that(entry -> entry.id == id).forEach(this::abandon);
  }

  private void abandon(Entry entry) {
    changed = true;
    entry.state = ContractState.ORPHAN;
    entry.holder = 0;
    for (Entry inherited : inheritedBy(entry)) {
      transcript.saw(Sight.ABANDONED_BY_REGENT);
      abandon(inherited);
    }
    if (entry.params.contains("noorphan") && !entry.members.isEmpty()) {
      transcript.saw(Sight.ORPHANS_KILLED);
      List.copyOf(entry.members).forEach(this::exited);
    }
    endIfDeserted(entry);
  }

  private void endIfDeserted(Entry entry) {
    if (entry.state == ContractState.ORPHAN && entry.members.isEmpty()) {
      contracts.remove(entry.id);
      for (Entry inherited : inheritedBy(entry)) {
        transcript.saw(Sight.ABANDONED_BY_REGENT);
        abandon(inherited);
      }
    }
  }
}
