package io.ctfs.kernel.fm;

import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.base.WaitQueue;
import io.ctfs.kernel.storage.Durable;
import io.ctfs.kernel.storage.StateFile;
import io.ctfs.kernel.storage.Storage;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.Numbers;
import io.ctfs.kernel.text.TextRecord;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;

/**
 * The error log and the fault log. Each keeps its newest events, in memory and in the state folder.
 */
public final class FmLogs {
  public static final int CAPACITY = 1000;

  /** A list event names each suspect, so a count alone would let a log grow large. */
  private static final int MOST_BYTES = 4 << 20;

  /** The two logs. */
  public enum Log {
    ERROR_LOG,
    FAULT_LOG
  }

  private final Scheduler scheduler;
  private final Journal journal;
  private final Map<Log, NavigableMap<Long, TextRecord>> events = new EnumMap<>(Log.class);
  private final Map<Log, StateFile> files = new EnumMap<>(Log.class);
  private final Map<Log, Durable<List<TextRecord>>> copies = new EnumMap<>(Log.class);
  private final Map<Log, Long> sizes = new EnumMap<>(Log.class);
  private final Set<Log> unsaved = EnumSet.noneOf(Log.class);
  private final WaitQueue readers = new WaitQueue();
  private long last;

  public FmLogs(Storage storage, Scheduler scheduler, Journal journal) throws SetupException {
    this.scheduler = scheduler;
    this.journal = journal;
    for (Log log : Log.values()) {
      var file = new StateFile(storage, Names.of(log)).withoutWhich("that log is empty");
      NavigableMap<Long, TextRecord> loaded = new TreeMap<>();
      file.load(record -> Map.entry(Numbers.parseUnsigned(record.get("seq")), checked(record)))
          .forEach(event -> loaded.put(event.getKey(), event.getValue()));
      last = Math.max(last, loaded.isEmpty() ? 0 : loaded.lastKey());
      events.put(log, new TreeMap<>());
      loaded.forEach((number, event) -> keep(log, number, event));
      files.put(log, file);
      copies.put(log, new Durable<>(file, List.of(), records -> records, scheduler));
    }
  }

  private static TextRecord checked(TextRecord record) throws ErrnoException {
    Numbers.parseTime(record.get("time"));
    record.get("class");
    return record;
  }

  /** Logs an event, and returns its number. The two logs share one series. */
  long post(Log log, String eventClass, TextRecord details) {
    keep(
        log,
        ++last,
        new TextRecord()
            .put("seq", last)
            .put("time", scheduler.now().toString())
            .put("class", eventClass)
            .putAll(details));
    readers.wakeAll();
    if (unsaved.add(log)) {
      requireNonNull(copies.get(log))
          .update(
              old -> {
                unsaved.remove(log);
                return all(log);
              })
          .onFailure(failure -> journal.announce(failure.why()));
    }
    return last;
  }

  private void keep(Log log, long number, TextRecord event) {
    NavigableMap<Long, TextRecord> kept = requireNonNull(events.get(log));
    kept.put(number, event);
    long size = sizes.getOrDefault(log, 0L) + event.asLine().length();
    while (kept.size() > CAPACITY || size > MOST_BYTES) {
      size -= kept.pollFirstEntry().getValue().asLine().length();
    }
    sizes.put(log, size);
  }

  public List<TextRecord> all(Log log) {
    return List.copyOf(requireNonNull(events.get(log)).values());
  }

  /** The number of the newest event. */
  public long last() {
    return last;
  }

  /** The oldest event of either log that is newer than this one. */
  public Optional<Map.Entry<Long, TextRecord>> after(long number) {
    return events.values().stream()
        .map(kept -> kept.higherEntry(number))
        .filter(Objects::nonNull)
        .min(Map.Entry.comparingByKey());
  }

  public WaitQueue readers() {
    return readers;
  }

  /** Writes what the background had not got to. Called once the kernel has halted. */
  public void close() throws ErrnoException {
    for (Log log : unsaved) {
      requireNonNull(files.get(log)).save(all(log));
    }
  }
}
