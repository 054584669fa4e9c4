package io.ctfs.kernel.volume;

import io.ctfs.kernel.volume.Change.OfData;
import io.ctfs.kernel.volume.Change.OfNames;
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
import java.util.Set;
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
 * <p>{@link PendingData} has the part of the rule that is about the data of one file.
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

  private final Map<Long, PendingData> data = new LinkedHashMap<>();
  private final Set<Step> steps = new LinkedHashSet<>();

  /** By name, and by the number of an inode. */
  private final Map<Object, Step> latest = new HashMap<>();

  private final Map<Long, Set<Step>> syncedByFolder = new HashMap<>();
  private final Map<Long, Set<Step>> leavingFolder = new HashMap<>();
  private long newestName;
  private long newestNameAtLastSync;

  public void add(OfData change, long sizeBefore) {
    data.computeIfAbsent(change.file(), file -> new PendingData()).add(change, sizeBefore);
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
    PendingData edits = data.get(file);
    return edits == null ? List.of() : edits.dropWrites();
  }

  /** Forgets a file that no crash can bring back. Returns what was pending. */
  public List<OfData> drop(long file) {
    PendingData edits = data.remove(file);
    return edits == null ? List.of() : edits.changes();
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
    data.forEach((file, changes) -> pieces.put(file, changes.survivorsOf(crash)));
    return new Survivors(kept.stream().map(step -> step.change).toList(), pieces);
  }
}
