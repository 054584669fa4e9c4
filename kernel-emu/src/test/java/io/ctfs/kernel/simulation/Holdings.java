package io.ctfs.kernel.simulation;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.contract.Contract;
import io.ctfs.kernel.contract.ContractState;
import io.ctfs.kernel.contract.ContractType;
import io.ctfs.kernel.contract.EventReader;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceState;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.process.ProcessContracts;
import io.ctfs.kernel.simulation.Transcript.Invariant;
import io.ctfs.kernel.simulation.Transcript.Sight;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;

/** The living contracts, kept up to date from the events that an observer reads. */
final class Holdings implements DeviceTree.Listener {
  private static final int MOST_HELD = 3;

  private final Boot boot;
  private final Transcript transcript;
  private final Negends negends;
  private final List<EventReader> bundles = new ArrayList<>();
  private final Map<Integer, Holding> living = new LinkedHashMap<>();
  private final Set<Integer> seen = new HashSet<>(Set.of(ProcessContracts.FIRST));

  private int dying;

  Holdings(Boot boot, Transcript transcript, Negends negends) throws ErrnoException {
    this.boot = boot;
    this.transcript = transcript;
    this.negends = negends;
    for (ContractType<?> type : boot.contracts.types()) {
      EventReader bundle = type.openBundle();
      bundle.makeReliable(boot.root.caller());
      bundles.add(bundle);
    }
    readBundles();
    forEachNew(this::takeUp);
    boot.tree.listen(this);
  }

  Collection<Holding> all() {
    return living.values();
  }

  List<Holding> that(Predicate<Holding> test) {
    return living.values().stream().filter(test).toList();
  }

  /** Called before contracts are given up. */
  void forget(Predicate<Holding> ending) {
    catchUp();
    living.values().removeIf(ending);
  }

  /** Its files close first, which can end a negotiation and so write it a successor. */
  void holderDying(int pid) {
    forget(holding -> holding.pid == pid);
    dying = pid;
  }

  boolean hasRoom(User user) {
    return that(holding -> holding.pid == user.pid()).size() < MOST_HELD;
  }

  void adopted(int id) {
    catchUp();
    takeUp(boot.contracts.find(id).orElseThrow());
  }

  /** For a contract with a past. {@link Ownerships} knows how many events that must have left. */
  private void takeUp(Contract<?> contract) {
    var holding = new Holding(contract);
    holding.pending.addAll(PendingEvents.queued(boot, contract));
    holding.pending.forEach(event -> holding.lastEvent = event);
    living.put(contract.id(), holding);
  }

  void catchUp() {
    forEachNew(contract -> living.put(contract.id(), new Holding(contract)));
    readBundles();
  }

  private void forEachNew(Consumer<Contract<?>> action) {
    for (ContractType<?> type : boot.contracts.types()) {
      for (int id : type.ids()) {
        if (seen.add(id)) {
          type.find(id)
              .filter(found -> found.state() == ContractState.OWNED && !found.isHeldBy(dying))
              .ifPresent(action);
        }
      }
    }
  }

  private void readBundles() {
    for (EventReader bundle : bundles) {
      while (bundle.isOnEvent()) {
        bundle.next(boot.root.caller(), false).ifPresent(event -> receive(event.pairs()));
      }
    }
  }

  private void receive(Map<String, String> event) {
    Holding holding = living.get(Integer.valueOf(event.get("ctid")));
    if (holding == null) {
      return;
    }
    long id = Long.parseLong(event.get("evid"));
    String type = event.get("type");
    transcript.tell(
        "    " + holding + " gets event " + id + ": " + type + " " + event.get("flags"));
    if (id <= holding.lastEvent) {
      transcript.broke(Invariant.EVENTS, holding + " gets event " + id + " twice, or out of order");
    }
    holding.lastEvent = id;
    if (!event.get("flags").contains("info")) {
      transcript.saw(Sight.CRITICAL_EVENT);
      holding.pending.add(id);
      holding.owed -= type.equals("online") || type.equals("degraded") ? 1 : 0;
    }
    if (event.get("flags").contains("neg")) {
      negends.proposed(holding, id);
    } else if (type.equals("negend")) {
      negends.ended(
          holding, Long.parseLong(event.get("nevid")), Integer.parseInt(event.get("newct")));
    }
  }

  @Override
  public void changing(DevInfo node, DeviceState next) {
    catchUp();
    that(h -> h.hearsFrom(node) && h.isCritical(next)).forEach(holding -> holding.owed++);
  }

  @Override
  public void removed(DevInfo node) {
    catchUp();
    that(holding -> holding.hearsFrom(node)).forEach(holding -> holding.silent = true);
  }

  void close() {
    bundles.forEach(EventReader::close);
  }
}
