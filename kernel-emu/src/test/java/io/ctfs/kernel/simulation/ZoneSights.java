package io.ctfs.kernel.simulation;

import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.contract.Contract;
import io.ctfs.kernel.contract.ContractState;
import io.ctfs.kernel.contract.ContractType;
import io.ctfs.kernel.fs.OpenFile;
import io.ctfs.kernel.process.ProcessContracts;
import io.ctfs.kernel.simulation.OwnershipModel.Entry;
import io.ctfs.kernel.simulation.Transcript.Invariant;
import io.ctfs.kernel.simulation.Transcript.Sight;
import io.ctfs.kernel.text.TextRecord;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;

/**
 * Each caller sees the contracts, events and pids that the model gives its zone, and no others. The
 * init of each zone reads both bundles after every step, and any process looks around now and then.
 */
final class ZoneSights {
  private record Watcher(User init, OpenFile bundle) {}

  private final Boot boot;
  private final Transcript transcript;
  private final Seats seats;
  private final ZoneModel zones;

  /** For each type of contract. The first of each list is in zone 0. */
  private final List<List<Watcher>> watchers = new ArrayList<>();

  ZoneSights(Boot boot, Transcript transcript, Seats seats) throws ErrnoException {
    this.boot = boot;
    this.transcript = transcript;
    this.seats = seats;
    this.zones = seats.zones;
    for (ContractType<?> type : boot.contracts.types()) {
      List<Watcher> ofType = new ArrayList<>();
      for (var process : zones.inits) {
        var init = new User(boot, process);
        ofType.add(
            new Watcher(init, init.open("contract/" + type.name() + "/bundle", OpenMode.READ)));
      }
      watchers.add(ofType);
    }
  }

  void check() {
    for (ContractType<?> type : boot.contracts.types()) {
      for (int id : type.ids()) {
        Contract<?> contract = type.find(id).orElseThrow();
        if (contract.state() == ContractState.OWNED && id != ProcessContracts.FIRST) {
          zones.made(id, contract.holderId());
        }
      }
    }
    watchers.forEach(this::checkEvents);
  }

  private void checkEvents(List<Watcher> ofType) {
    List<TextRecord> all = drain(ofType.get(0));
    for (Watcher watcher : ofType.subList(1, ofType.size())) {
      int reader = watcher.init().pid();
      List<Map<String, String>> expected =
          all.stream()
              .filter(event -> zones.isMadeUnder(reader, number(event, "ctid")))
              .map(event -> translated(event, reader).pairs())
              .toList();
      compare(
          reader, "the events", expected, drain(watcher).stream().map(TextRecord::pairs).toList());
      if (!expected.isEmpty()) {
        transcript.saw(Sight.EVENT_IN_A_ZONE);
      }
    }
  }

  private TextRecord translated(TextRecord event, int reader) {
    TextRecord copy = new TextRecord().putAll(event);
    for (String key : List.of("pid", "ppid")) {
      if (event.find(key).isPresent()) {
        copy.put(key, zones.pidFor(reader, number(event, key)).orElse(0));
      }
    }
    return copy;
  }

  private List<TextRecord> drain(Watcher watcher) {
    List<TextRecord> events = new ArrayList<>();
    try {
      while (watcher.bundle().poll(null) == OpenFile.Readiness.READABLE) {
        events.add(TextRecord.parse(watcher.bundle().call(watcher.init(), "next nowait")));
      }
    } catch (ErrnoException e) {
      compare(watcher.init().pid(), "the end of a bundle", Errno.EAGAIN, e.errno());
    }
    events.removeIf(event -> !zones.knowsCreatorOf(number(event, "ctid")));
    return events;
  }

  private static int number(TextRecord record, String key) {
    return Integer.parseInt(record.find(key).orElseThrow());
  }

  /** One process lists the contracts, and looks at each that zone 0 has. */
  void look(Dice dice) throws ErrnoException {
    if (seats.living().isEmpty()) {
      return;
    }
    User user = dice.pick(seats.living());
    transcript.tell("pid " + user.pid() + ": look around");
    List<String> listed = list(user);
    for (String name : list(boot.root)) {
      int id = Integer.parseInt(name);
      if (id == ProcessContracts.FIRST || zones.knowsCreatorOf(id)) {
        compare(user.pid(), "the listing of " + id, sees(user, id), listed.contains(name));
        compare(user.pid(), "the name of " + id, sees(user, id), hasName(user, id));
      }
    }
    for (Entry entry : seats.model.contracts()) {
      if (sees(user, entry.id)) {
        checkStatus(user, entry);
      } else {
        transcript.saw(Sight.CONTRACT_HIDDEN_FROM_A_ZONE);
      }
    }
  }

  private boolean sees(User user, int id) {
    int home =
        seats.model.that(entry -> entry.members.contains(user.pid())).stream()
            .mapToInt(entry -> entry.id)
            .findFirst()
            .orElse(ProcessContracts.FIRST);
    return id == home || zones.isMadeUnder(user.pid(), id);
  }

  private static List<String> list(User user) throws ErrnoException {
    OpenFile folder = user.open("contract/all", OpenMode.READ);
    try {
      return folder.list(user);
    } finally {
      folder.close();
    }
  }

  private boolean hasName(User user, int id) {
    try {
      boot.kernel.files().attributes(user, "contract/all/" + id + "/status");
      return true;
    } catch (ErrnoException absent) {
      return false;
    }
  }

  private void checkStatus(User user, Entry entry) throws ErrnoException {
    int reader = user.pid();
    OptionalInt holder =
        switch (entry.state) {
          case OWNED -> zones.pidFor(reader, entry.holder);
          case INHERITED ->
              zones.isMadeUnder(reader, entry.holder)
                  ? OptionalInt.of(entry.holder)
                  : OptionalInt.empty();
          case ORPHAN, DEAD -> OptionalInt.of(0);
        };
    if (holder.isEmpty()) {
      transcript.saw(Sight.HELD_FROM_OUTSIDE_A_ZONE);
    }
    TextRecord expected =
        new TextRecord()
            .put("state", holder.isEmpty() ? ContractState.OWNED : entry.state)
            .put("holder", holder.orElse(1))
            .putIds(
                "members",
                entry.members.stream()
                    .flatMap(pid -> zones.pidFor(reader, pid).stream().boxed())
                    .sorted()
                    .toList())
            .putIds(
                "contracts",
                seats.model.inheritedBy(entry).stream()
                    .map(ward -> ward.id)
                    .filter(id -> sees(user, id))
                    .toList());
    TextRecord status =
        TextRecord.parse(
            user.call("contract/process/" + entry.id + "/status", OpenMode.READ, "get"));
    for (var pair : expected.pairs().entrySet()) {
      compare(
          reader,
          "the " + pair.getKey() + " of " + entry.id,
          pair.getValue(),
          status.get(pair.getKey()));
    }
  }

  void close() {
    watchers.forEach(ofType -> ofType.forEach(watcher -> watcher.bundle().close()));
  }

  private void compare(int reader, String what, Object expected, Object found) {
    if (!expected.equals(found)) {
      transcript.broke(
          Invariant.ZONES,
          "for pid " + reader + ", " + what + " should be [" + expected + "], not " + found);
    }
  }
}
