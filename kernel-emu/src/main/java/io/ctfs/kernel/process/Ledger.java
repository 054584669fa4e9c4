package io.ctfs.kernel.process;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.contract.ContractState;
import io.ctfs.kernel.contract.ProcessTable;
import io.ctfs.kernel.storage.StateFile;
import io.ctfs.kernel.storage.Storage;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.Numbers;
import io.ctfs.kernel.text.TextRecord;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps the process contracts in the state folder, for the next kernel.
 *
 * <p>Each change is appended before the lock is released, so no client has heard of one that is not
 * there. Nothing is synced: the page cache outlives the daemon, and no process outlives the page
 * cache. For the same reason the file is read only if {@code boot} names this run of the host.
 */
public final class Ledger {
  private static final Logger LOG = LoggerFactory.getLogger(Ledger.class);

  /** The file is rewritten once it has doubled, and grown by this many lines. */
  private static final int SLACK = 10_000;

  /** So that a late ack never meets a new event of the same id. */
  private static final String LAST_EVENT = "last_evid";

  private static final String JOINED = "joined";
  private static final String LEFT = "left";
  private static final String ZONE_ID = "zoneid";
  private static final Duration RETRY = Duration.ofSeconds(1);

  /** A critical event that nobody has acknowledged. */
  record Pending(int contract, long id, ProcessEvent type, TextRecord details) {}

  /** A process was a member of a contract at some time on the host's clock. */
  record Sighting(int contract, int pid, long seen) {}

  /** A zone had this init at some time on the host's clock. */
  record ZoneSighting(ZoneIds.Entry zone, long seen) {}

  /** What an earlier kernel left. */
  static final class Contents {
    final Map<Integer, SavedContract> contracts = new TreeMap<>();
    final Map<Long, Pending> events = new TreeMap<>();
    final Map<Integer, Sighting> members = new LinkedHashMap<>();
    final List<ZoneSighting> zones = new ArrayList<>();
    long lastEventId;

    /** A later line about a contract, a member or an event replaces the earlier ones. */
    private Contents replay(TextRecord line) throws ErrnoException {
      if (line.find(LAST_EVENT).isPresent()) {
        lastEventId = Numbers.parseUnsigned(line.get(LAST_EVENT));
        return this;
      }
      if (line.find(ZONE_ID).isPresent()) {
        var zone =
            new ZoneIds.Entry(
                ZoneIds.parse(line.get(ZONE_ID)).id(), SavedContract.number(line.get("init")));
        zones.add(new ZoneSighting(zone, Numbers.parseUnsigned(line.get("seen"))));
        return this;
      }
      int contract = SavedContract.idOf(line);
      if (line.find(JOINED).isPresent()) {
        sighted(
            contract,
            SavedContract.number(line.get(JOINED)),
            Numbers.parseUnsigned(line.get("seen")));
      } else if (line.find(LEFT).isPresent()) {
        members.remove(SavedContract.number(line.get(LEFT)));
      } else if (line.find("evid").isPresent()) {
        long id = Numbers.parseUnsigned(line.get("evid"));
        lastEventId = Math.max(lastEventId, id);
        ProcessEvent type = Names.parse(ProcessEvent.class, line.get("type"));
        if (line.get("flags").equals("ack")) {
          events.remove(id);
        } else {
          Stream.of("ctid", "evid", "cttype", "type", "flags").forEach(line::remove);
          events.put(id, new Pending(contract, id, type, line));
        }
      } else if (Names.parse(ContractState.class, line.get("state")) == ContractState.DEAD) {
        contracts.remove(contract);
      } else {
        SavedContract saved = SavedContract.decode(line);
        contracts.put(contract, saved);
        saved.members().forEach(pid -> sighted(contract, pid, saved.seen()));
      }
      return this;
    }

    private void sighted(int contract, int pid, long seen) {
      members.put(pid, new Sighting(contract, pid, seen));
    }
  }

  private final StateFile file;
  private final StateFile boot;
  private final ProcessContracts type;
  private final Survivors host;
  private final Scheduler scheduler;
  private final Journal journal;
  private final Set<ProcessContract> changed = new LinkedHashSet<>();
  private final List<TextRecord> notes = new ArrayList<>();
  private int linesLeft;

  /** Whether a write has failed, so that the file lacks something and must not be added to. */
  private boolean behind;

  private boolean closed;

  public Ledger(
      Storage storage,
      ProcessContracts type,
      Survivors host,
      Scheduler scheduler,
      Journal journal) {
    String forgotten = "the process contracts are forgotten, and their members run on";
    this.file = new StateFile(storage, "process_contracts").withoutWhich(forgotten);
    this.boot = new StateFile(storage, "boot").withoutWhich(forgotten);
    this.type = type;
    this.host = host;
    this.scheduler = scheduler;
    this.journal = journal;
  }

  /** Brings back what an earlier kernel left, and records all changes from then on. */
  public void open(KernelLock lock, ProcessTable processes) throws SetupException {
    boolean sameBoot = boot.load(line -> line.get("id")).contains(host.boot());
    var left = new Contents();
    if (sameBoot) {
      file.loadWholeLines(left::replay);
    }
    try {
      if (!sameBoot) {
        file.saveUnsynced(List.of());
        boot.save(List.of(new TextRecord().put("id", host.boot())));
      }
      lock.run(() -> new Recovery(type, processes, host, journal).restore(left));
      lock.perform(
          () -> {
            rewrite();
            type.recordIn(this);
          });
    } catch (ErrnoException e) {
      throw new SetupException(e.why());
    }
  }

  void note(ProcessContract contract) {
    flushSoon();
    changed.add(contract);
  }

  void note(ZoneIds.Entry zone) {
    note(lineOf(zone));
  }

  /** A member can move out of whatever boundary the host has put it in, so each is recorded. */
  void noteJoined(Member member) {
    note(
        new TextRecord()
            .put("ctid", member.contract.id())
            .put(JOINED, member.pid)
            .put("seen", host.now()));
  }

  void noteLeft(Member member) {
    note(new TextRecord().put("ctid", member.contract.id()).put(LEFT, member.pid));
  }

  void note(TextRecord line) {
    flushSoon();
    notes.add(line);
  }

  private void flushSoon() {
    if (changed.isEmpty() && notes.isEmpty()) {
      scheduler.next(this::flush);
    }
  }

  private void flush() {
    List<TextRecord> lines = new ArrayList<>(notes);
    changed.forEach(contract -> lines.add(lineOf(contract)));
    notes.clear();
    changed.clear();
    if (behind || closed) {
      return;
    }
    linesLeft -= lines.size();
    try {
      if (linesLeft < 0) {
        rewrite();
      } else {
        file.append(lines);
      }
    } catch (ErrnoException e) {
      behind = true;
      journal.announce(
          "warning: "
              + e.why()
              + "; until it can be, a restart would lose changes to process contracts");
      scheduler.after(RETRY, this::retry);
    }
  }

  private void retry() {
    try {
      rewrite();
      behind = false;
      journal.announce("the process contracts are on record again");
    } catch (ErrnoException still) {
      scheduler.after(RETRY, this::retry);
    }
  }

  private TextRecord lineOf(ZoneIds.Entry zone) {
    return new TextRecord()
        .put(ZONE_ID, zone.id())
        .put("init", zone.init())
        .put("seen", host.now());
  }

  private TextRecord lineOf(ProcessContract contract) {
    return contract.state() == ContractState.DEAD
        ? new TextRecord().put("ctid", contract.id()).put("state", ContractState.DEAD)
        : contract.saved(host.now()).encode();
  }

  private void rewrite() throws ErrnoException {
    List<TextRecord> lines = new ArrayList<>();
    lines.add(new TextRecord().put(LAST_EVENT, type.lastEventId()));
    type.zones().ids().entries().forEach(zone -> lines.add(lineOf(zone)));
    for (int id : type.ids()) {
      ProcessContract contract = type.withId(id).orElseThrow();
      if (id != ProcessContracts.FIRST && contract.state() != ContractState.DEAD) {
        lines.add(lineOf(contract));
        lines.addAll(contract.unacknowledged());
      }
    }
    file.saveUnsynced(lines);
    linesLeft = lines.size() + SLACK;
  }

  /** Records every member, as the host may be about to forget them. Needs the lock. */
  public void close() {
    try {
      if (!closed) {
        closed = true;
        rewrite();
      }
    } catch (ErrnoException e) {
      LOG.warn(e.why());
    }
  }
}
