package io.ctfs.kernel.process;

import static io.ctfs.kernel.base.Errno.EINVAL;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Zone;
import io.ctfs.kernel.contract.ExitWatch;
import io.ctfs.kernel.text.TextRecord;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.function.Consumer;

/**
 * Gives each zone an id when it is first met. A zone is forgotten when its init exits, so whatever
 * takes over that pid is another zone, with another id.
 */
final class ZoneIds {
  /** A zone's id and init. For the ledger. */
  record Entry(int id, int init) {}

  private final ExitWatch host;
  private final Consumer<Entry> recorder;
  private final Map<Integer, Integer> byInit = new HashMap<>();
  private final Map<Integer, Integer> inits = new HashMap<>();
  private int last;

  ZoneIds(ExitWatch host, Consumer<Entry> recorder) {
    this.host = host;
    this.recorder = recorder;
  }

  /** The id of an init's zone; nothing if its end would not be reported. */
  OptionalInt of(int init) {
    if (init != 0 && !byInit.containsKey(init) && watch(init)) {
      add(next(init), init);
    }
    return byInit.containsKey(init) ? OptionalInt.of(byInit.get(init)) : OptionalInt.empty();
  }

  /** An id for a zone that cannot be told from others, and so is taken to be none of them. */
  int unknown() {
    return next(0);
  }

  private int next(int init) {
    do {
      last = last % Integer.MAX_VALUE + 1;
    } while (inits.containsKey(last));
    recorder.accept(new Entry(last, init));
    return last;
  }

  private boolean watch(int init) {
    try {
      host.watchProcess(init);
      return true;
    } catch (ErrnoException unwatched) {
      return false;
    }
  }

  private void add(int id, int init) {
    byInit.put(init, id);
    inits.put(id, init);
  }

  /** The init of a zone, or 0 if it has none. */
  int initOf(Zone zone) {
    return inits.getOrDefault(zone.id(), 0);
  }

  void exited(int pid) {
    inits.remove(byInit.remove(pid));
  }

  /** The zones that have not ended, and then the last id that was given out. */
  List<Entry> entries() {
    List<Entry> entries = new ArrayList<>();
    inits.forEach((id, init) -> entries.add(new Entry(id, init)));
    if (last != 0) {
      entries.add(new Entry(last, 0));
    }
    return entries;
  }

  /** Takes over an earlier kernel's entry. The init is 0 unless it has lived on. */
  void restore(Entry entry) {
    last = Math.max(last, entry.id());
    if (entry.init() != 0 && watch(entry.init())) {
      add(entry.id(), entry.init());
    }
  }

  /** Reads a zone as {@link TextRecord#putIds} has written its path. */
  static Zone parse(String path) throws ErrnoException {
    var zone = new Zone(SavedContract.numbers(path));
    if (zone.path().stream().anyMatch(id -> id <= 0)) {
      throw new ErrnoException(EINVAL, "a zone's id must be from 1 to " + Integer.MAX_VALUE);
    }
    return zone;
  }
}
