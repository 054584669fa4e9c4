package io.ctfs.kernel.simulation;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.contract.Contract;
import io.ctfs.kernel.contract.ContractState;
import io.ctfs.kernel.contract.ContractType;
import io.ctfs.kernel.contract.EventReader;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceState;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.devinfo.Minor;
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
    for (Holding holding : that(h -> h.known == null && !h.minor().isEmpty())) {
      DeviceState state = minorOf(holding).state();
      if (!holding.successor && !holding.accepts(state)) {
        transcript.saw(Sight.BROKEN_AT_THE_OPEN);
        holding.owed++;
      }
      holding.known = state;
    }
  }

  private Minor minorOf(Holding holding) {
    String minor = holding.minor();
    return boot.node(minor).orElseThrow().minors().get(minor.substring(minor.indexOf(':') + 1));
  }

  /** A holder that cannot accept an offline knows of it, or is about to get its NEGEND. */
  void checkTold() {
    for (Holding holding : that(h -> h.known != null)) {
      DeviceState state = minorOf(holding).state();
      if (holding.successor) {
        // It may have missed a change between its birth and this first look at it.
        holding.successor = false;
        holding.owed = 0;
      }
      if (state == DeviceState.OFFLINE
          && holding.known != state
          && !holding.silent
          && holding.proposal == 0) {
        transcript.broke(Invariant.TOLD, holding + " is not told that its device has gone");
      }
    }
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
    }
    if (holding.silent) {
      transcript.broke(Invariant.EVENTS, holding + " gets an event after an offline has broken it");
    } else if (type.equals("offline") && holding.alwaysVetoes() && holding.known != null) {
      holding.silent = true;
    } else if (Set.of("online", "degraded", "offline").contains(type)
        && !event.get("flags").contains("neg")) {
      holding.owed--;
    }
    if (event.get("flags").contains("neg")) {
      negends.proposed(holding, id);
    } else if (type.equals("negend")) {
      negends.ended(
          holding, Long.parseLong(event.get("nevid")), Integer.parseInt(event.get("newct")));
      Holding next = living.get(Integer.valueOf(event.get("newct")));
      if (next != null && next != holding) {
        next.successor = true;
      }
    }
  }

  @Override
  public void changing(DevInfo node, DeviceState next) {
    catchUp();
    that(h -> h.hearsFrom(node) && h.known != DeviceState.OFFLINE)
        .forEach(holding -> holding.expect(next));
  }

  @Override
  public void serviceChanged(DevInfo node) {
    catchUp();
    that(h -> h.hearsFrom(node)).forEach(holding -> follow(holding, false));
  }

  @Override
  public void minorChanged(Minor minor) {
    catchUp();
    that(h -> h.hearsFrom(minor.node()) && minorOf(h) == minor)
        .forEach(holding -> follow(holding, true));
  }

  /** An offline that a driver passes up concerns those who hold a contract at that moment. */
  private void follow(Holding holding, boolean byDriver) {
    Minor minor = minorOf(holding);
    boolean wasGone = holding.known == DeviceState.OFFLINE;
    if (minor.node().isAttached() && !(minor.isWithdrawn() && (byDriver || wasGone))) {
      if (wasGone) {
        transcript.saw(Sight.HOLDER_TOLD_OF_A_RETURN);
      }
      holding.expect(minor.state());
    } else if (holding.accepts(DeviceState.OFFLINE)) {
      holding.expect(DeviceState.OFFLINE);
    }
  }

  void close() {
    bundles.forEach(EventReader::close);
  }
}
