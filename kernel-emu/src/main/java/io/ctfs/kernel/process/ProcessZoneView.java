package io.ctfs.kernel.process;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.Pids;
import io.ctfs.kernel.base.Zone;
import io.ctfs.kernel.contract.Contract;
import io.ctfs.kernel.contract.ContractState;
import io.ctfs.kernel.contract.ZoneView;
import io.ctfs.kernel.text.TextRecord;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * How process contracts look from a zone.
 *
 * <p>Beside each pid of a process in a zone, an event keeps that process's other pids, as in {@code
 * pid=4711 pid_zones=3:7,4:1}. So they go into the ledger with it. No reader is shown that key.
 */
final class ProcessZoneView implements ZoneView {
  /** What a zone sees in place of the name of a service outside it. */
  private static final String ZONE_ENTER = "svc:/system/zone_enter:default";

  /** Stands for zsched, and so for every holder outside the zone. */
  private static final int INIT = 1;

  private static final String ZONES = "_zones";

  private final ProcessContracts type;

  ProcessZoneView(ProcessContracts type) {
    this.type = type;
  }

  /** One pair of an event's details, with what {@link #translateEvent} needs. */
  static TextRecord naming(String key, Pids pids) {
    TextRecord details = new TextRecord().put(key, pids.global());
    return pids.zone().isGlobal()
        ? details
        : details.put(
            key + ZONES,
            IntStream.range(0, pids.zone().depth())
                .mapToObj(i -> pids.zone().path().get(i) + ":" + pids.inner().get(i))
                .collect(Collectors.joining(",")));
  }

  @Override
  public boolean hasMember(Contract<?> contract, int pid) {
    return type.contractOf(pid) == contract;
  }

  @Override
  public void translateStatus(Contract<?> seen, TextRecord status, Caller reader) {
    var contract = (ProcessContract) seen;
    Zone zone = reader.zone();
    if (isHeldFromOutside(contract, zone)) {
      status.put("state", ContractState.OWNED).put("holder", INIT);
    }
    // The contract that named the service was made in this one's zone, or in a zone around that.
    boolean madeOutside = !zone.contains(contract.zone());
    if (madeOutside || contract.lineage().serviceDepth() < zone.depth()) {
      int service = madeOutside ? contract.id() : contract.lineage().serviceId();
      status.put("fmri", ZONE_ENTER).put("svc_ctid", shows(service, reader) ? service : 0);
    }
    status
        .putIds("members", contract.memberPids(zone))
        .putIds(
            "contracts", contract.inheritedIds().stream().filter(id -> shows(id, reader)).toList());
  }

  private boolean isHeldFromOutside(ProcessContract contract, Zone zone) {
    return switch (contract.state()) {
      case OWNED -> !zone.contains(contract.zone());
      case INHERITED ->
          type.withId(contract.holderId()).filter(regent -> zone.contains(regent.zone())).isEmpty();
      case ORPHAN, DEAD -> false;
    };
  }

  /** Whether this is the id of a contract that the reader may see. */
  boolean shows(int id, Caller reader) {
    return reader.isGlobal()
        || type.withId(id).filter(contract -> contract.access().isVisibleTo(reader)).isPresent();
  }

  private boolean shows(Optional<String> id, Caller reader) {
    return id.filter(number -> number.matches("[0-9]{1,10}"))
        .filter(number -> shows((int) Long.parseLong(number), reader))
        .isPresent();
  }

  @Override
  public boolean translateEvent(TextRecord event, Caller reader) {
    if (!translate(event, "pid", reader.zone())) {
      return false;
    }
    if (!translate(event, "ppid", reader.zone())) {
      // As getppid(2) has it.
      event.put("ppid", 0);
    }
    if (!translate(event, "sender", reader.zone())) {
      event.remove("sender").remove("senderct");
    } else if (!reader.isGlobal() && !shows(event.find("senderct"), reader)) {
      event.remove("senderct");
    }
    return true;
  }

  /** Returns false if the event names a process under this key that is outside the zone. */
  private static boolean translate(TextRecord event, String key, Zone zone) {
    Optional<String> levels = event.find(key + ZONES);
    event.remove(key + ZONES);
    if (zone.isGlobal() || event.find(key).isEmpty()) {
      return true;
    }
    String prefix = zone.id() + ":";
    List<String> own =
        levels.stream()
            .flatMap(all -> Stream.of(all.split(",", -1)))
            .filter(level -> level.startsWith(prefix))
            .toList();
    own.forEach(level -> event.put(key, level.substring(prefix.length())));
    return !own.isEmpty();
  }

  @Override
  public void translateTerms(TextRecord terms, Caller reader) {
    if (!reader.isGlobal() && !shows(terms.find("transfer"), reader)) {
      terms.put("transfer", 0);
    }
  }
}
