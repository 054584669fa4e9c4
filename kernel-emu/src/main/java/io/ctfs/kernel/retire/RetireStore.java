package io.ctfs.kernel.retire;

import static io.ctfs.kernel.base.Errno.ENOSPC;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.storage.Durable;
import io.ctfs.kernel.storage.StateFile;
import io.ctfs.kernel.storage.Storage;
import io.ctfs.kernel.text.Command;
import io.ctfs.kernel.text.TextRecord;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;

/**
 * The paths that were retired, kept in {@code retire_store}. An entry covers its path and all below
 * it. A change counts only once it is on disk.
 */
public final class RetireStore {
  private static final int MOST_ENTRIES = 20_000;

  private final Durable<Set<DevicePath>> entries;
  private final Set<DevicePath> bypassed = new HashSet<>();

  /**
   * Loads the store.
   *
   * @param bypass ignore the entries that are there now, and leave them on disk
   */
  public RetireStore(Storage storage, boolean bypass, Scheduler scheduler, Journal journal)
      throws SetupException {
    var file =
        new StateFile(storage, "retire_store")
            .withoutWhich("every retired device that has no open case is in service again");
    Set<DevicePath> loaded =
        new TreeSet<>(file.load(record -> DevicePath.parse(record.get("path"))));
    this.entries =
        new Durable<>(
            file,
            loaded,
            paths -> paths.stream().map(path -> new TextRecord().put("path", path.text())).toList(),
            scheduler);
    String paths = loaded.stream().map(DevicePath::text).collect(Collectors.joining(" "));
    if (bypass && !loaded.isEmpty()) {
      bypassed.addAll(loaded);
      journal.announce(
          "warning: the retire store is bypassed, so these retired devices are in service: "
              + paths);
    } else if (!loaded.isEmpty()) {
      journal.announce("One or more I/O devices have been retired: " + paths);
    }
  }

  /**
   * Warns of each entry that can never cover a device, which an earlier release may have stored.
   */
  void reportUseless(DeviceTree tree, Journal journal) {
    for (DevicePath path : entries.get()) {
      try {
        if (tree.find(path).isEmpty()) {
          path.requirePossible();
        }
      } catch (ErrnoException e) {
        journal.announce(
            "warning: an entry of the retire store retires nothing, as %s; to remove it, write '%s' to devices/ctl"
                .formatted(e.why(), Command.format("unretire", path)));
      }
    }
  }

  /** Whether this very path is stored, even if it is bypassed. */
  boolean holds(DevicePath path) {
    return entries.get().contains(path);
  }

  /** The nearest entry in force at or above the path. */
  Optional<DevicePath> coverOf(DevicePath path) {
    for (DevicePath above = path; !above.isRoot(); above = above.parent()) {
      if (holds(above) && !bypassed.contains(above)) {
        return Optional.of(above);
      }
    }
    return Optional.empty();
  }

  boolean covers(DevicePath path) {
    return coverOf(path).isPresent();
  }

  /** Refuses a new entry in a full store. */
  void requireRoom(DevicePath path) throws ErrnoException {
    if (entries.get().size() >= MOST_ENTRIES && !holds(path)) {
      throw new ErrnoException(
          ENOSPC,
          "the retire store has %d entries, so it takes no more paths that have no node"
              .formatted(MOST_ENTRIES));
    }
  }

  Completion add(DevicePath path) {
    return update(path, true);
  }

  Completion remove(DevicePath path) {
    return update(path, false);
  }

  private Completion update(DevicePath path, boolean add) {
    Completion written =
        holds(path) == add
            ? Completion.succeeded()
            : entries.update(
                old -> {
                  Set<DevicePath> paths = new TreeSet<>(old);
                  if (add) {
                    paths.add(path);
                  } else {
                    paths.remove(path);
                  }
                  return paths;
                });
    return written.thenRun(() -> bypassed.remove(path));
  }
}
