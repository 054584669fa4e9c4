package io.ctfs.kernel.crashtest;

import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.extent.Extent;
import io.ctfs.kernel.extent.Extents;
import io.ctfs.kernel.volume.Change;
import io.ctfs.kernel.volume.Crash;
import io.ctfs.kernel.volume.CrashModel;
import io.ctfs.kernel.volume.PendingChanges;
import io.ctfs.kernel.volume.Step;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.function.IntPredicate;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * For how long each change of a recording is pending under one model, and what a crash can lose.
 */
final class Timeline {
  private final Recording recording;
  private final CrashModel model;

  /** For a change, the sync that ends its time as pending, or else the size of the recording. */
  private final int[] ends;

  /** The writes whose end is an fsync that has failed. */
  private final BitSet dropped = new BitSet();

  private final Map<Long, Integer> eventsByNumber = new HashMap<>();

  Timeline(Recording recording, CrashModel model) {
    this.recording = recording;
    this.model = model;
    ends = IntStream.range(0, recording.size()).toArray();
    var pending = new PendingChanges();
    Deque<Change> names = new ArrayDeque<>();
    List<Change> sinceFlush = new ArrayList<>();
    for (int event = 0; event < ends.length; event++) {
      Step step = recording.get(event).step();
      if (step instanceof Step.Names named) {
        sinceFlush.add(begin(named.change(), event));
        names.add(named.change());
        pending.add(named.change());
      } else if (step instanceof Step.Data data) {
        sinceFlush.add(begin(data.change(), event));
        if (!data.synchronous()) {
          pending.add(data.change(), data.sizeBefore());
        }
      } else if (step instanceof Step.Sync sync) {
        follow(sync, event, pending);
      } else if (step instanceof Step.SyncOfAll) {
        end(sinceFlush, event);
        sinceFlush.clear();
        pending = new PendingChanges();
      } else if (recording.get(event).type() == Event.Type.SYNC) {
        ends[event - 1] = event;
        pending.syncWrite();
      }
      while (!names.isEmpty() && pending.isSyncedByOrder(names.getFirst(), model)) {
        end(List.of(names.removeFirst()), event);
      }
    }
  }

  private Change begin(Change change, int event) {
    eventsByNumber.put(change.number(), event);
    ends[event] = ends.length;
    return change;
  }

  private void follow(Step.Sync sync, int event, PendingChanges pending) {
    if (sync.failed()) {
      List<Change.OfData> writes = pending.failSync(sync.inode());
      writes.forEach(write -> dropped.set(eventOf(write)));
      end(writes, event);
    } else {
      end(
          sync.isFolder() ? pending.syncFolder(sync.inode()) : pending.syncFile(sync.inode()),
          event);
    }
  }

  private void end(List<? extends Change> changes, int event) {
    for (Change change : changes) {
      ends[eventOf(change)] = Math.min(ends[eventOf(change)], event);
    }
  }

  private int eventOf(Change change) {
    return requireNonNull(eventsByNumber.get(change.number()));
  }

  Recording recording() {
    return recording;
  }

  CrashModel model() {
    return model;
  }

  /** The last point at which a change is pending. For any other event, the point before it. */
  int endOf(int event) {
    return ends[event];
  }

  /** The event that syncs a change, if any does. */
  OptionalInt syncOf(int change) {
    return ends[change] == ends.length || ends[change] == change || dropped.get(change)
        ? OptionalInt.empty()
        : OptionalInt.of(ends[change]);
  }

  boolean isPending(int event, int point) {
    return event < point && point <= ends[event];
  }

  BitSet pendingAt(int point) {
    var pending = new BitSet();
    IntStream.range(0, point).filter(event -> isPending(event, point)).forEach(pending::set);
    return pending;
  }

  /** What the work sees at a point. It has even the writes whose fsync has failed. */
  CrashState withoutCrash(int point) {
    return new CrashState(point, new BitSet(), new BitSet(), null);
  }

  /** The crash that loses least. */
  CrashState intact(int point) {
    return losing(point, new BitSet(), null);
  }

  /** The crash that loses these as far as they are pending, and whatever must go with them. */
  CrashState losing(int point, BitSet wanted, CrashState.@Nullable Tear tear) {
    var lost = new BitSet();
    var chosen = new BitSet();
    var names = new PendingChanges();
    for (int event = 0; event < point; event++) {
      if (!isPending(event, point)) {
        lost.set(event, dropped.get(event));
      } else if (recording.get(event).step() instanceof Step.Names named) {
        names.add(named.change());
        lost.set(event);
      } else if (wanted.get(event)) {
        chosen.set(event);
      }
    }
    Predicate<Change> spares =
        change -> {
          chosen.set(eventOf(change), wanted.get(eventOf(change)));
          return !wanted.get(eventOf(change));
        };
    names
        .survivorsOf(Crash.keeping(model, spares))
        .names()
        .forEach(change -> lost.clear(eventOf(change)));
    lost.or(chosen);
    boolean torn = tear != null && isPending(tear.event(), point) && !lost.get(tear.event());
    return new CrashState(point, lost, chosen, torn ? tear : null);
  }

  /** The size of its file before a change of data. */
  long sizeBefore(int event) {
    return ((Step.Data) requireNonNull(recording.get(event).step())).sizeBefore();
  }

  /** How many sectors an event writes to. */
  int sectorsOf(int event) {
    Change.Write write = recording.get(event).write();
    return write == null
        ? 0
        : (int) ((write.end() - 1) / Extent.SECTOR - write.offset() / Extent.SECTOR + 1);
  }

  /** What becomes of the size that a torn write gives its file. */
  enum Size {
    WITH_ITS_DATA,
    AHEAD,
    BEHIND
  }

  /** Tears a write. Its sectors count from 0. If all or nothing is left, that is no tear. */
  CrashState.@Nullable Tear tear(int event, IntPredicate keeps, Size size) {
    Change.Write write = requireNonNull(recording.get(event).write());
    var alone = new PendingChanges();
    alone.add(write, sizeBefore(event));
    long first = write.offset() / Extent.SECTOR;
    Predicate<Change> spares =
        piece -> keeps.test((int) (((Change.OfData) piece).offset() / Extent.SECTOR - first));
    List<Change.OfData> pieces =
        alone
            .survivorsOf(
                new Crash(
                    model,
                    Extent.SECTOR,
                    spares,
                    remnant ->
                        size == (remnant instanceof Change.Growth ? Size.AHEAD : Size.BEHIND)))
            .data()
            .getOrDefault(write.file(), List.of());
    var kept = new Extents();
    pieces.stream()
        .filter(Change.Write.class::isInstance)
        .forEach(piece -> kept.add(new Extent(piece.offset(), piece.end())));
    boolean grown = pieces.stream().anyMatch(Change.Growth.class::isInstance);
    return !grown && (pieces.isEmpty() || kept.count() == write.end() - write.offset())
        ? null
        : new CrashState.Tear(event, kept.all(), grown);
  }
}
