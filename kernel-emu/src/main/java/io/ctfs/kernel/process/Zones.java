package io.ctfs.kernel.process;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Pids;
import io.ctfs.kernel.base.Zone;
import io.ctfs.kernel.contract.Holder;
import io.ctfs.kernel.contract.ProcessTable;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;

/**
 * Finds out which zone each process is in, and its pids there.
 *
 * <p>An event is read after its process has gone, so a member's pids are read at its birth. That is
 * done only in a contract that a zone can see: one that was made in a zone, or one with a member
 * who has called from a zone. So a host whose zones do not use contracts pays nothing for them.
 */
public final class Zones {
  private static final int REMEMBERED = 4096;

  private record Departed(Pids pids, int contract) {}

  private final ProcessContracts type;
  private final ProcessTable processes;
  private final ZoneHost host;
  private final ZoneIds ids;

  /** The sender of a signal often ends before its victim. The oldest comes first. */
  private final Map<Integer, Departed> departed = new LinkedHashMap<>();

  Zones(ProcessContracts type, ProcessTable processes, ProcessHost host) {
    this.type = type;
    this.processes = processes;
    this.host = host.zones();
    this.ids = new ZoneIds(host, zone -> type.ledger().ifPresent(ledger -> ledger.note(zone)));
  }

  ZoneIds ids() {
    return ids;
  }

  /**
   * Puts a caller in its zone, of which its host has given only the pids. Called without the lock,
   * and never for a close: the host may have to wait for a process that is closing its files.
   */
  public Caller place(KernelLock lock, Caller caller) throws ErrnoException {
    Pids given = caller.pids();
    if (given.inner().isEmpty()) {
      return caller;
    }
    Pids pids = lock.call(() -> known(caller.pid()).orElse(given));
    if (!pids.isPlaced() || !pids.inner().equals(given.inner())) {
      Zone around = pids.zone();
      List<Integer> inits = host.inits(caller.pid(), /* mayWait= */ true);
      pids = lock.call(() -> settle(placed(caller.pid(), given.inner(), around, inits)));
    }
    placeFellowMembers(lock, caller.pid());
    return caller.with(pids);
  }

  /** A caller whose zone the host cannot tell is alone in one, so it sees only what is its own. */
  private Pids settle(Pids found) {
    Zone zone = found.zone();
    while (zone.depth() < found.inner().size()) {
      zone = zone.child(ids.unknown());
    }
    var pids = new Pids(found.global(), zone, found.inner());
    update(pids);
    return pids;
  }

  private void placeFellowMembers(KernelLock lock, int pid) throws ErrnoException {
    for (Member member : lock.call(() -> type.contractOf(pid).showToZones())) {
      List<Integer> inner = host.innerPids(member.pid).orElse(List.of());
      List<Integer> inits = inner.isEmpty() ? inner : host.inits(member.pid, /* mayWait= */ true);
      lock.run(
          () -> {
            if (member.contract.takeUnplaced(member) && inner.size() > member.pids.zone().depth()) {
              update(placed(member.pid, inner, member.pids.zone(), inits));
            }
          });
    }
  }

  private void update(Pids pids) {
    Optional.ofNullable(type.members().get(pids.global())).ifPresent(member -> member.pids = pids);
    processes.find(pids.global()).ifPresent(holder -> holder.place(pids));
  }

  /** As far down from the zone around it as the inits are known. */
  private Pids placed(int pid, List<Integer> inner, Zone around, List<Integer> inits) {
    Zone zone = around;
    while (zone.depth() < Math.min(inner.size(), inits.size())) {
      OptionalInt id = ids.of(inits.get(zone.depth()));
      if (id.isEmpty()) {
        break;
      }
      zone = zone.child(id.getAsInt());
    }
    return new Pids(pid, zone, inner);
  }

  /** The pids of a process that is joining a contract, if any zone can see that. Needs the lock. */
  Pids ofNewMember(int pid, ProcessContract contract, Zone around) {
    return contract.isShownToZones() ? read(pid, around) : Pids.unread(pid, around);
  }

  /** Gives its pids to a child that has copied templates, and so can come to hold contracts. */
  void placeChild(int pid, Zone around) {
    Member member = type.members().get(pid);
    if (member != null) {
      update(member.pids);
    } else if (!around.isGlobal()) {
      update(read(pid, around));
    }
  }

  /** Reads the pids of a process that is about to write a contract, and has never called. */
  void placeAgain(Holder author) {
    tryToRead(author.pid(), author.pids().zone()).ifPresent(this::update);
  }

  /** Reads the pids of a process that is in this zone or below it. Needs the lock. */
  Pids read(int pid, Zone around) {
    return tryToRead(pid, around).orElseGet(() -> Pids.unread(pid, around));
  }

  private Optional<Pids> tryToRead(int pid, Zone around) {
    return host.innerPids(pid)
        .filter(inner -> inner.size() >= around.depth())
        .map(
            inner ->
                inner.size() == around.depth()
                    ? new Pids(pid, around, inner)
                    : placed(pid, inner, around, host.inits(pid, /* mayWait= */ false)));
  }

  /** The pids of a member or a holder, as far as they have been read. Needs the lock. */
  Optional<Pids> known(int pid) {
    return processes
        .find(pid)
        .map(Holder::pids)
        .or(() -> Optional.ofNullable(type.members().get(pid)).map(member -> member.pids));
  }

  /** The pids of the sender of a signal, who may have gone since. Needs the lock. */
  Pids of(Death.Sender sender) {
    return known(sender.pid())
        .filter(pids -> !pids.inner().isEmpty())
        .or(() -> tryToRead(sender.pid(), Zone.GLOBAL))
        .or(
            () ->
                Optional.ofNullable(departed.get(sender.pid()))
                    .filter(gone -> gone.contract() == sender.contract())
                    .map(Departed::pids))
        .orElse(Pids.of(sender.pid()));
  }

  /** Called before the kernel forgets the process. */
  void exiting(int pid) {
    ids.exited(pid);
    departed.remove(pid);
    known(pid)
        .filter(pids -> !pids.zone().isGlobal())
        .ifPresent(pids -> departed.put(pid, new Departed(pids, type.contractOf(pid).id())));
    if (departed.size() > REMEMBERED) {
      departed.remove(departed.keySet().iterator().next());
    }
  }

  /** The process that has this pid in a zone other than 0. Called without the lock. */
  OptionalInt find(KernelLock lock, Zone zone, int pid) throws ErrnoException {
    int init = lock.call(() -> ids.initOf(zone));
    return init == 0 ? OptionalInt.empty() : host.find(init, pid);
  }

  /** The pids in a zone of those of these processes that are in it. Called without the lock. */
  List<Integer> pidsIn(KernelLock lock, Zone zone, List<Integer> pids) throws ErrnoException {
    if (zone.isGlobal()) {
      return pids;
    }
    int init = lock.call(() -> ids.initOf(zone));
    return pids.stream()
        .flatMap(
            pid ->
                host
                    .innerPids(pid)
                    .filter(inner -> inner.size() >= zone.depth() && isUnder(init, pid))
                    .map(inner -> inner.get(zone.depth() - 1))
                    .stream())
        .toList();
  }

  private boolean isUnder(int init, int pid) {
    return init != 0 && host.inits(pid, /* mayWait= */ true).contains(init);
  }
}
