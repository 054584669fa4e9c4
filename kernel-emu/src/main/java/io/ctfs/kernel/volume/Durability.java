package io.ctfs.kernel.volume;

import static io.ctfs.kernel.base.Errno.ENOSPC;
import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.storage.FileSet;
import io.ctfs.kernel.volume.Change.OfData;
import io.ctfs.kernel.volume.Change.OfNames;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Carries out what {@link PendingChanges} decides: it makes each change, keeps it pending, and
 * later has it synced or lost. Needs the volume's lock.
 */
final class Durability {
  private final Inodes inodes;
  private final VolumeLimits limits;

  /** The files that differ from what is on the disk. */
  private final Set<Inode> unsettled = new LinkedHashSet<>();

  /** The files that a crash has yet to put back, because the host has failed. */
  private final Deque<Inode> unrestored = new ArrayDeque<>();

  private PendingChanges pending = new PendingChanges();
  private long lastNumber;
  private boolean logIsDue;

  /** Whether all stays pending, for the sake of a {@link Checkpoint}. */
  private boolean holding;

  private @Nullable Consumer<Step> recorder;

  Durability(FileSet files, Inode emptyRoot, Volume.Mounter mounter, VolumeLimits limits)
      throws IOException {
    this.limits = limits;
    inodes = new Inodes(files, emptyRoot, mounter, this::forget);
  }

  Inodes inodes() {
    return inodes;
  }

  private void forget(Inode inode) {
    pending.drop(inode.number);
    unsettled.remove(inode);
  }

  long countPending() {
    return pending.countOfNames() + inodes.changesOfData();
  }

  void setHolding(boolean on) {
    holding = on;
  }

  boolean isHolding() {
    return holding;
  }

  void setRecorder(@Nullable Consumer<Step> to) {
    recorder = to;
  }

  void record(Supplier<Step> step) {
    if (recorder != null) {
      recorder.accept(step.get());
    }
  }

  /** Numbers a change that a user is about to make, unless too much is pending. */
  long begin() throws OwnRefusal {
    if (countPending() >= limits.pendingChanges()) {
      throw tooMuch(limits.pendingChanges() + " changes that are not synced");
    }
    if (inodes.pendingBytes() > limits.pendingBytes()) {
      throw tooMuch((limits.pendingBytes() >> 20) + " MiB that a power cut would bring back");
    }
    return nextNumber();
  }

  private OwnRefusal tooMuch(String most) {
    return new OwnRefusal(
        ENOSPC,
        holding
            ? "a recording keeps at most " + most + ", and syncs nothing"
            : "a volume keeps at most " + most + "; fsync them, or give its disk a 'flush'");
  }

  long nextNumber() {
    return ++lastNumber;
  }

  /** Makes a change of names: the inode loses one, gains one, or both. */
  void move(
      long number, Inode inode, Inode.@Nullable Link from, Inode.@Nullable Link to, Instant now) {
    Inode replaced = to == null ? null : to.folder().entries.get(to.name());
    boolean changesParent =
        inode.isFolder() && from != null && to != null && from.folder() != to.folder();
    var change =
        new OfNames(
            number,
            inode.number,
            from == null ? null : from.asName(),
            to == null ? null : to.asName(),
            replaced == null ? Change.NONE : replaced.number,
            changesParent ? requireNonNull(to).folder().lineage() : List.of());
    record(
        () -> {
          List<String> paths =
              Stream.of(from, to).filter(Objects::nonNull).map(Inode.Link::path).toList();
          boolean isLink = from == null && inode.hasName();
          return new Step.Names(
              change, inode.kind, inode.target, inode.ownership, now, isLink, paths);
        });
    if (from != null) {
      from.folder().setEntry(from.name(), null);
      inodes.touch(from.folder(), now);
    }
    if (to != null) {
      to.folder().setEntry(to.name(), inode);
      inodes.touch(to.folder(), now);
    }
    pending.add(change);
    for (Inode used : usedBy(change)) {
      inodes.touchStatus(used, now);
      used.pendingUses++;
      inodes.review(used);
    }
  }

  private List<Inode> usedBy(OfNames change) {
    Inode inode = inodes.get(change.inode());
    return change.replaced() == Change.NONE
        ? List.of(inode)
        : List.of(inode, inodes.get(change.replaced()));
  }

  /** Makes a change of data. A write takes all of the bytes. */
  void make(Inode file, OfData change, ByteBuffer bytes, boolean synchronous, Instant now)
      throws IOException {
    boolean synced = synchronous && !holding;
    UndoLog undo = inodes.undoLogOf(file);
    boolean alone = synced && undo.isEmpty();
    unsettled.add(file);
    long sizeBefore = file.data().size();
    UndoLog.Entry entry = undo.prepare(change, synced);
    try {
      file.data().apply(change, bytes.duplicate());
    } catch (IOException e) {
      undo.takeBack(entry);
      throw e;
    } finally {
      inodes.review(file);
    }
    undo.add(entry);
    inodes.touch(file, now);
    record(
        () -> {
          ByteBuffer copy = ByteBuffer.allocate(bytes.remaining()).put(bytes.duplicate()).flip();
          return new Step.Data(change, sizeBefore, synchronous, copy, now, file.paths());
        });
    if (synced) {
      pending.syncWrite();
    } else {
      pending.add(change, sizeBefore);
    }
    if (alone) {
      settle(file, List.of());
    }
    // The data outlives a kill of the daemon, so the record of its blocks must too.
    inodes.log().write();
  }

  void sync(Inode inode) {
    record(() -> new Step.Sync(inode.number, inode.isFolder(), false, inode.paths()));
    if (holding) {
      return;
    }
    if (inode.isFolder()) {
      List<OfNames> synced = pending.syncFolder(inode.number);
      synced.forEach(inodes::settle);
      release(synced);
    } else {
      settle(inode, pending.syncFile(inode.number));
    }
    inodes.recordAttributes(inode);
  }

  void failSync(Inode inode) {
    record(() -> new Step.Sync(inode.number, inode.isFolder(), true, inode.paths()));
    if (!holding) {
      pending.failSync(inode.number);
    }
  }

  /** Syncs all, but for the host's part. */
  void syncAll() {
    record(Step.SyncOfAll::new);
    if (!holding) {
      settle(pending.survivorsOf(Crash.keepingAll()));
      inodes.all().forEach(inodes::recordAttributes);
    }
  }

  private void settle(Inode file, List<OfData> survivors) {
    UndoLog undo = file.undo;
    if (undo != null) {
      undo.settle(survivors);
      if (undo.isEmpty()) {
        inodes.discardUndoLog(file);
        unsettled.remove(file);
      }
    }
  }

  /** Afterwards nothing is pending, and users see the names that are on the disk. */
  private void settle(PendingChanges.Survivors survivors) {
    List<OfNames> changes = pending.names();
    pending = new PendingChanges();
    for (Inode file : List.copyOf(unsettled)) {
      settle(file, survivors.data().getOrDefault(file.number, List.of()));
    }
    survivors.names().forEach(inodes::settle);
    if (survivors.names().size() < changes.size()) {
      for (OfNames change : changes) {
        for (Change.Name name : change.names()) {
          Inode folder = inodes.get(name.folder());
          folder.setEntry(name.text(), folder.syncedEntries.get(name.text()));
        }
      }
    }
    release(changes);
  }

  private void release(List<OfNames> changes) {
    List<Inode> used = changes.stream().flatMap(change -> usedBy(change).stream()).toList();
    used.forEach(inode -> inode.pendingUses--);
    used.forEach(inodes::review);
  }

  /** The folders in which a crash could change a name. */
  Set<Inode> foldersWithPendingNames() {
    Set<Inode> folders = new HashSet<>();
    for (OfNames change : pending.names()) {
      change.names().forEach(name -> folders.add(inodes.get(name.folder())));
    }
    return folders;
  }

  /** Decides what is lost. No file may be open, and {@link #finishCrash} must follow. */
  void crash(Crash crash) {
    settle(pending.survivorsOf(crash));
    unrestored.addAll(unsettled);
    unsettled.clear();
    logIsDue = !holding;
  }

  /** Puts back what the last crash has left to do. After a failure, the next call goes on. */
  void finishCrash() throws IOException {
    while (!unrestored.isEmpty()) {
      Inode file = unrestored.getFirst();
      if (file.undo != null && file.undo.restore() && !holding) {
        // Or else a crash of the host could take synced data that users have seen come back.
        file.data().host().sync();
      }
      inodes.discardUndoLog(file);
      inodes.review(file);
      unrestored.removeFirst();
    }
    if (logIsDue) {
      long place = writeLog();
      inodes.log().sync();
      logIsSynced(place);
      logIsDue = false;
    }
  }

  /** Hands the host the new records, and returns the place after them. */
  long writeLog() throws IOException {
    RecordLog log = inodes.log();
    if (log.hasDoubled()) {
      log.replace(inodes::describeAll);
    }
    log.write();
    return log.end();
  }

  void logIsSynced(long place) {
    inodes.log().markSynced(place);
    inodes.deleteCondemned();
  }
}
