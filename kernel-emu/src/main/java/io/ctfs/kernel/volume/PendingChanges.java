package io.ctfs.kernel.volume;

import io.ctfs.kernel.volume.Change.OfData;
import io.ctfs.kernel.volume.Change.OfNames;
import io.ctfs.kernel.volume.Change.Write;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The rule for what survives a crash. It is told of each change and each sync, and then says which
 * changes a crash leaves. It does no I/O, and serves both models at once.
 *
 * <p>Under {@code posix}, a change of names survives only with those that it follows: the last one
 * to each of its names, and to the names of each of its inodes. Two more keep the folders a tree.
 * The removal of a folder follows the changes that emptied it, or else it would take a file along
 * that had been moved out. And a folder's move follows those of its new parents, or else two
 * folders could end up inside each other.
 *
 * <p>A size can get to the disk before the data that made it, as it does on ext4 and XFS. So a
 * write whose last sector is lost can still leave its file longer, up to its own end or to any
 * sector's before that. And the data can get there first, so a write over the end of its file can
 * stop short at a size that the file has had since it was synced. In the same way, a truncation can
 * zero the rest of its sector and leave the size.
 */
public final class PendingChanges {
  /**
   * The pending changes that a crash leaves, in their order.
   *
   * @param data by file, for each that has any pending. A torn write is given as its pieces.
   */
  public record Survivors(List<OfNames> names, Map<Long, List<OfData>> data) {}

  private static final class Step {
    final OfNames change;
    List<Step> follows = new ArrayList<>(2);
    boolean pending = true;

    Step(OfNames change) {
      this.change = change;
    }
  }

  private record Edit(OfData change, long sizeBefore) {}

  private final Map<Long, List<Edit>> data = new LinkedHashMap<>();
  private final Set<Step> steps = new LinkedHashSet<>();

  /** By name, and by the number of an inode. */
  private final Map<Object, Step> latest = new HashMap<>();

  private final Map<Long, Set<Step>> syncedByFolder = new HashMap<>();
  private final Map<Long, Set<Step>> leavingFolder = new HashMap<>();
  private long newestName;
  private long newestNameAtLastSync;

  public void add(OfData change, long sizeBefore) {
    data.computeIfAbsent(change.file(), file -> new ArrayList<>())
        .add(new Edit(change, sizeBefore));
  }

  public void add(OfNames change) {
    var step = new Step(change);
    change.newParents().forEach(parent -> follow(step, latest.get(parent)));
    step.follows.addAll(syncedByFolder.getOrDefault(change.unlinked(), Set.of()));
    step.follows.addAll(leavingFolder.getOrDefault(change.unlinked(), Set.of()));
    change.names().forEach(name -> follow(step, latest.put(name, step)));
    change.inodes().forEach(inode -> follow(step, latest.put(inode, step)));
    syncedByFolder.computeIfAbsent(change.folder(), folder -> new HashSet<>()).add(step);
    Change.Name from = change.from();
    if (from != null && from.folder() != change.folder()) {
      leavingFolder.computeIfAbsent(from.folder(), folder -> new HashSet<>()).add(step);
    }
    steps.add(step);
    newestName = change.number();
  }

  private static void follow(Step step, @Nullable Step earlier) {
    if (earlier != null) {
      step.follows.add(earlier);
    }
  }

  /** A synchronous write, which is never pending itself. */
  public void syncWrite() {
    newestNameAtLastSync = newestName;
  }

  /** An fsync of a file. Returns what it has synced. */
  public List<OfData> syncFile(long file) {
    newestNameAtLastSync = newestName;
    return drop(file);
  }

  /**
   * An fsync of a file has failed. Its writes are no longer pending, and will never survive. It
   * returns them.
   */
  public List<OfData> failSync(long file) {
    List<Edit> edits = data.getOrDefault(file, new ArrayList<>());
    List<OfData> writes = edits.stream().map(Edit::change).filter(Write.class::isInstance).toList();
    edits.removeIf(edit -> edit.change() instanceof Write);
    return writes;
  }

  /** Forgets a file that no crash can bring back. Returns what was pending. */
  public List<OfData> drop(long file) {
    List<Edit> edits = data.remove(file);
    return edits == null ? List.of() : edits.stream().map(Edit::change).toList();
  }

  /** An fsync of a folder. Returns what it has synced under both models, in order. */
  public List<OfNames> syncFolder(long folder) {
    newestNameAtLastSync = newestName;
    List<OfNames> synced = new ArrayList<>();
    Deque<Step> ahead = new ArrayDeque<>(syncedByFolder.getOrDefault(folder, Set.of()));
    while (!ahead.isEmpty()) {
      Step step = ahead.pop();
      if (step.pending) {
        ahead.addAll(step.follows);
        remove(step);
        synced.add(step.change);
      }
    }
    synced.sort(Comparator.comparingLong(Change::number));
    return synced;
  }

  private void remove(Step step) {
    step.pending = false;
    step.follows = List.of();
    steps.remove(step);
    step.change.inodes().forEach(inode -> latest.remove(inode, step));
    for (Change.Name name : step.change.names()) {
      latest.remove(name, step);
      for (var index : List.of(syncedByFolder, leavingFolder)) {
        index.computeIfPresent(
            name.folder(), (folder, all) -> all.remove(step) && all.isEmpty() ? null : all);
      }
    }
  }

  /** The pending changes of names, in order. */
  public List<OfNames> names() {
    return steps.stream().map(step -> step.change).toList();
  }

  public int countOfNames() {
    return steps.size();
  }

  /** Whether a change of names is safe under this model, even if its folder is not synced. */
  public boolean isSyncedByOrder(Change change, CrashModel model) {
    return model == CrashModel.ORDERED && change.number() <= newestNameAtLastSync;
  }

  /** Says what a crash would leave now, and changes nothing. */
  public Survivors survivorsOf(Crash crash) {
    Set<Step> kept = new LinkedHashSet<>();
    for (Step step : steps) {
      if (crash.model() == CrashModel.ORDERED) {
        if (!isSyncedByOrder(step.change, crash.model()) && !crash.spares().test(step.change)) {
          break;
        }
        kept.add(step);
      } else if (step.follows.stream().allMatch(other -> !other.pending || kept.contains(other))
          && crash.spares().test(step.change)) {
        kept.add(step);
      }
    }
    Map<Long, List<OfData>> pieces = new LinkedHashMap<>();
    data.forEach((file, changes) -> pieces.put(file, survivorsAmong(changes, crash)));
    return new Survivors(kept.stream().map(step -> step.change).toList(), pieces);
  }

  private static Optional<Change.Growth> growthOf(OfData write, Crash crash) {
    if (crash.leaves().test(new Change.Growth(write.number(), write.file(), write.end()))) {
      for (long size = write.end(); size > 0; size = (size - 1) / crash.sector() * crash.sector()) {
        var growth = new Change.Growth(write.number(), write.file(), size);
        if (crash.leaves().test(growth)) {
          return Optional.of(growth);
        }
      }
    }
    return Optional.empty();
  }

  private static List<OfData> survivorsAmong(List<Edit> edits, Crash crash) {
    List<OfData> kept = new ArrayList<>();
    NavigableSet<Long> sizes = new TreeSet<>();
    for (Edit edit : edits) {
      sizes.add(edit.sizeBefore());
      if (edit.change() instanceof Write write) {
        tear(write, sizes, crash, kept);
      } else if (edit.change() instanceof Change.Hole hole) {
        partsOf(hole, crash.sector()).filter(crash.spares()).forEach(kept::add);
      } else if (crash.spares().test(edit.change())) {
        kept.add(edit.change());
      } else if (edit.change() instanceof Change.Truncation cut
          && cut.offset() < edit.sizeBefore()
          && cut.offset() % crash.sector() != 0) {
        long end = cut.offset() - cut.offset() % crash.sector() + crash.sector();
        var zeros = new Change.Hole(cut.number(), cut.file(), cut.offset(), end);
        if (crash.leaves().test(zeros)) {
          kept.add(zeros);
        }
      }
    }
    return kept;
  }

  /** Its whole sectors are freed in one step, but a part of a sector is written with zeros. */
  private static Stream<Change.Hole> partsOf(Change.Hole hole, long sector) {
    long first =
        hole.offset() + Math.min(Math.floorMod(-hole.offset(), sector), hole.end() - hole.offset());
    long[] bounds = {
      hole.offset(), first, Math.max(first, hole.end() - hole.end() % sector), hole.end()
    };
    return IntStream.range(1, bounds.length)
        .filter(i -> bounds[i - 1] < bounds[i])
        .mapToObj(i -> new Change.Hole(hole.number(), hole.file(), bounds[i - 1], bounds[i]));
  }

  private static void tear(Write write, NavigableSet<Long> sizes, Crash crash, List<OfData> kept) {
    for (long at = write.offset(), end; at < write.end(); at = end) {
      end = Math.min(write.end(), at - at % crash.sector() + crash.sector());
      var piece = new Write(write.number(), write.file(), at, end);
      if (crash.spares().test(piece)) {
        for (long size : sizes.subSet(at, false, end, false)) {
          var part = new Write(write.number(), write.file(), at, size);
          if (crash.leaves().test(part)) {
            kept.add(part);
            return;
          }
        }
        kept.add(piece);
      } else if (end == write.end()) {
        growthOf(write, crash).ifPresent(kept::add);
      }
    }
  }
}
