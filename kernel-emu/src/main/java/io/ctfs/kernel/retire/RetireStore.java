package io.ctfs.kernel.retire;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.storage.StateFile;
import io.ctfs.kernel.storage.Storage;
import io.ctfs.kernel.text.TextRecord;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;

/**
 * The paths that were retired, kept in {@code retire_store}. An entry covers its path and all below
 * it. A change counts only once it is on disk.
 */
public final class RetireStore {
  private record Update(DevicePath path, boolean add, Completion outcome) {}

  private final StateFile file;
  private final Scheduler scheduler;
  private final Set<DevicePath> bypassed = new HashSet<>();
  private final List<Update> waiting = new ArrayList<>();
  private Set<DevicePath> entries;
  private boolean writing;

  /**
   * Loads the store.
   *
   * @param bypass ignore the entries that are there now, and leave them on disk
   */
  public RetireStore(Storage storage, boolean bypass, Scheduler scheduler, Journal journal)
      throws SetupException {
    this.file = new StateFile(storage, "retire_store");
    this.scheduler = scheduler;
    this.entries = new TreeSet<>(file.load(record -> DevicePath.parse(record.get("path"))));
    String paths = entries.stream().map(DevicePath::text).collect(Collectors.joining(" "));
    if (bypass && !entries.isEmpty()) {
      bypassed.addAll(entries);
      journal.announce(
          "warning: the retire store is bypassed, so these retired devices are in service: "
              + paths);
    } else if (!entries.isEmpty()) {
      journal.announce("One or more I/O devices have been retired: " + paths);
    }
  }

  /** Whether this very path is stored, even if it is bypassed. */
  boolean holds(DevicePath path) {
    return entries.contains(path);
  }

  /** The nearest entry in force at or above the path. */
  Optional<DevicePath> coverOf(DevicePath path) {
    for (DevicePath above = path; !above.isRoot(); above = above.parent()) {
      if (entries.contains(above) && !bypassed.contains(above)) {
        return Optional.of(above);
      }
    }
    return Optional.empty();
  }

  boolean covers(DevicePath path) {
    return coverOf(path).isPresent();
  }

  Completion add(DevicePath path) {
    return update(path, true);
  }

  Completion remove(DevicePath path) {
    return update(path, false);
  }

  private Completion update(DevicePath path, boolean add) {
    if (holds(path) == add) {
      bypassed.remove(path);
      return Completion.succeeded();
    }
    var update = new Update(path, add, new Completion());
    waiting.add(update);
    scheduler.next(this::writeWaiting);
    return update.outcome();
  }

  /** Writes all the updates that have gathered since the last write began. */
  private void writeWaiting() {
    if (writing || waiting.isEmpty()) {
      return;
    }
    List<Update> batch = List.copyOf(waiting);
    waiting.clear();
    Set<DevicePath> next = new TreeSet<>(entries);
    for (Update update : batch) {
      if (update.add()) {
        next.add(update.path());
      } else {
        next.remove(update.path());
      }
    }
    writing = true;
    scheduler
        .offload(
            () ->
                file.save(
                    next.stream().map(path -> new TextRecord().put("path", path.text())).toList()))
        .whenDone(
            failure -> {
              writing = false;
              if (failure == null) {
                entries = next;
                batch.forEach(update -> bypassed.remove(update.path()));
              }
              batch.forEach(update -> update.outcome().complete(failure));
              scheduler.next(this::writeWaiting);
            });
  }
}
