package io.ctfs.kernel.volume;

import static io.ctfs.kernel.base.Errno.ENOENT;
import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.IoErrors;
import io.ctfs.kernel.base.Ownership;
import io.ctfs.kernel.extent.Extents;
import io.ctfs.kernel.storage.FileSet;
import io.ctfs.kernel.text.TextRecord;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A volume's inodes: the room that they take, their records on the host, and their end. An inode
 * lasts for as long as a user can reach it or a crash could bring it back.
 */
final class Inodes {
  private static final Logger LOG = LoggerFactory.getLogger(Inodes.class);
  private static final String SCRATCH = ".undo";
  private static final Pattern OWN_FILE = Pattern.compile("[0-9]+(\\.undo)?|records\\.new");

  /** A host file that must stay until the record that took its last name is on the host's disk. */
  private record Condemned(FileSet.Member file, long place) {}

  private final FileSet files;
  private final RecordLog log;
  private final Map<Long, Inode> all = new HashMap<>();
  private final Deque<Condemned> condemned = new ArrayDeque<>();
  private final UndoLog.Totals undoTotals = new UndoLog.Totals();
  private final Consumer<Inode> onEnd;
  private final Volume.Mounter mounter;
  private Consumer<Inode> beforeTouch = inode -> {};
  private long lastNumber = Inode.ROOT;
  private long filesInUse;
  private long blocksInUse;
  private long blocksOfDeleted;

  /**
   * Loads what the files hold, or starts an empty volume.
   *
   * @param emptyRoot the root, if it is new
   * @param onEnd is told of each inode that is forgotten
   */
  Inodes(FileSet files, Inode emptyRoot, Volume.Mounter mounter, Consumer<Inode> onEnd)
      throws IOException {
    this.mounter = mounter;
    this.files = files;
    this.onEnd = onEnd;
    Map<String, Long> sizes = files.sizes();
    Long logSize = sizes.remove(RecordLog.NAME);
    FileSet.Member logFile =
        files.member(
            RecordLog.NAME, logSize == null ? FileSet.State.ABSENT : FileSet.State.UNSYNCED);
    log = new RecordLog(logFile);
    var records = new Records();
    try {
      if (logSize != null) {
        RecordLog.read(logFile, logSize, records::apply);
      } else if (sizes.keySet().stream().anyMatch(name -> name.matches("[0-9]+"))) {
        throw new ErrnoException(ENOENT, "it is missing, but the volume has data");
      }
      load(logSize == null ? emptyRoot : records.inode(Inode.ROOT), records, sizes);
    } catch (ErrnoException e) {
      throw new IOException(
          "cannot use %s: %s; restore it, or move its folder away to start with an empty volume"
              .formatted(files.describe(RecordLog.NAME), e.why()));
    }
    log.replace(this::describeAll);
    // Their numbers will be used again, so they must be gone for good.
    sizes.keySet().removeIf(name -> !OWN_FILE.matcher(name).matches());
    for (String leftover : sizes.keySet()) {
      files.member(leftover, FileSet.State.UNSYNCED).delete();
    }
    if (!sizes.isEmpty()) {
      files.syncNames();
    }
  }

  /** Takes what the root leads to, and removes its files from {@code sizes}. */
  private void load(Inode root, Records records, Map<String, Long> sizes) throws IOException {
    for (Deque<Inode> ahead = new ArrayDeque<>(List.of(root)); !ahead.isEmpty(); ) {
      Inode inode = ahead.pop();
      if (all.put(inode.number, inode) != null) {
        continue;
      }
      lastNumber = Math.max(lastNumber, inode.number);
      inode.recorded = true;
      inode.ownership = records.ownershipFor(inode, mounter);
      inode.syncedEntries.forEach(inode::setEntry);
      ahead.addAll(inode.entries.values());
      if (inode.kind == Inode.Kind.FILE) {
        String name = Long.toString(inode.number);
        Long size = sizes.remove(name);
        if (size == null && inode.hasSyncedData) {
          Inode.Link link = inode.links.get(0);
          throw new IOException(
              "%s, which held the data of %s, is missing; restore it, or make it as an empty file"
                  .formatted(files.describe(name), link.folder().pathOf(link.name())));
        }
        if (size == null) {
          attachData(inode, FileSet.State.ABSENT, 0, records.blocksOf(inode));
        } else if (records.endInCleanStop()) {
          attachData(inode, FileSet.State.SYNCED, size, records.blocksOf(inode));
        } else {
          attachData(inode, FileSet.State.UNSYNCED, size, records.blocksOf(inode));
          inode.data().clearHoles();
        }
      }
    }
    for (Inode inode : all.values()) {
      inode.syncedLinks = inode.links.size();
      count(inode);
    }
  }

  private void attachData(Inode file, FileSet.State state, long size, @Nullable Extents blocks) {
    file.data =
        new FileData(
            files.member(Long.toString(file.number), state),
            size,
            blocks,
            (run, taken) -> {
              if (file.recorded) {
                file.recordedUpTo = log.append(Records.of(file, run, taken));
              }
            });
  }

  RecordLog log() {
    return log;
  }

  Inode get(long number) {
    return requireNonNull(all.get(number));
  }

  @Nullable Inode find(long number) {
    return all.get(number);
  }

  void beforeEachTouch(Consumer<Inode> listener) {
    beforeTouch = listener;
  }

  /** Its data or its entries change. */
  void touch(Inode inode, Instant now) {
    touchStatus(inode, now);
    inode.modified = now;
  }

  /** Comes before any other change of its attributes. */
  void touchStatus(Inode inode, Instant now) {
    beforeTouch.accept(inode);
    inode.changed = now;
    inode.recordIsStale = true;
  }

  Collection<Inode> all() {
    return all.values();
  }

  boolean contains(Inode inode) {
    return all.get(inode.number) == inode;
  }

  long nextNumber() {
    return ++lastNumber;
  }

  Inode make(long number, Inode.Kind kind, String target, Ownership ownership, Instant now) {
    var inode = new Inode(number, kind, target, ownership, now);
    if (kind == Inode.Kind.FILE) {
      attachData(inode, FileSet.State.ABSENT, 0, null);
    }
    all.put(inode.number, inode);
    return inode;
  }

  UndoLog undoLogOf(Inode file) {
    UndoLog undo = file.undo;
    if (undo == null) {
      undo =
          new UndoLog(
              file.data(), files.member(file.number + SCRATCH, FileSet.State.ABSENT), undoTotals);
      file.undo = undo;
    }
    return undo;
  }

  void discardUndoLog(Inode file) {
    UndoLog undo = file.undo;
    file.undo = null;
    try {
      if (undo != null) {
        undo.discard();
      }
    } catch (IOException e) {
      warnOfLeftover(e);
    }
  }

  long blocksInUse() {
    return blocksInUse;
  }

  long filesInUse() {
    return filesInUse;
  }

  long changesOfData() {
    return undoTotals.changes;
  }

  /** What is kept only because a crash could bring it back. */
  long pendingBytes() {
    return undoTotals.bytes + blocksOfDeleted * Volume.BLOCK;
  }

  /** Brings the totals up to date with an inode, and forgets it if nothing needs it any more. */
  void review(Inode first) {
    if (count(first)) {
      return;
    }
    for (Deque<Inode> ahead = new ArrayDeque<>(List.of(first)); !ahead.isEmpty(); ) {
      Inode inode = ahead.pop();
      if (!count(inode) && all.remove(inode.number, inode)) {
        // A folder whose own name was lost in a crash takes along what was synced in it.
        ahead.addAll(inode.syncedEntries.values());
        for (String name : List.copyOf(inode.syncedEntries.keySet())) {
          inode.setEntry(name, null);
          inode.setSyncedEntry(name, null);
        }
        end(inode);
      }
    }
  }

  /** Returns whether it is still needed. */
  private boolean count(Inode inode) {
    boolean alive = inode.isAlive();
    boolean needed = alive || inode.syncedLinks > 0 || inode.pendingUses > 0;
    long blocks = needed && inode.data != null ? inode.data.blockCount() : 0;
    int names = alive ? Math.max(1, inode.links.size()) : 0;
    blocksInUse += (alive ? blocks : 0) - (inode.countedFiles > 0 ? inode.countedBlocks : 0);
    blocksOfDeleted += (alive ? 0 : blocks) - (inode.countedFiles > 0 ? 0 : inode.countedBlocks);
    filesInUse += names - inode.countedFiles;
    inode.countedBlocks = blocks;
    inode.countedFiles = names;
    return needed;
  }

  private void end(Inode inode) {
    onEnd.accept(inode);
    discardUndoLog(inode);
    if (inode.data != null && inode.data.host().exists()) {
      if (inode.recorded) {
        condemned.add(new Condemned(inode.data.host(), log.end()));
      } else {
        delete(inode.data.host());
      }
    }
  }

  /** Deletes the host files that no record on the host's disk needs any more. */
  void deleteCondemned() {
    while (!condemned.isEmpty() && log.isSyncedUpTo(condemned.getFirst().place())) {
      delete(condemned.removeFirst().file());
    }
  }

  private static void delete(FileSet.Member file) {
    try {
      file.delete();
    } catch (IOException e) {
      warnOfLeftover(e);
    }
  }

  private static void warnOfLeftover(IOException e) {
    LOG.warn("cannot delete a volume's unused file until the next start: {}", IoErrors.words(e));
  }

  /** Makes a change part of what is on the disk. */
  void settle(Change.OfNames change) {
    Inode inode = get(change.inode());
    Change.Name from = change.from();
    Change.Name to = change.to();
    record(inode);
    if (from != null) {
      record(get(from.folder()));
      get(from.folder()).setSyncedEntry(from.text(), null);
    }
    if (to != null) {
      record(get(to.folder()));
      get(to.folder()).setSyncedEntry(to.text(), inode);
    }
    log.append(Records.of(inode.number, from, to));
  }

  private void record(Inode inode) {
    if (!inode.recorded) {
      inode.recorded = true;
      describe(inode, log::append);
      inode.recordedUpTo = log.end();
    }
  }

  /** Records an inode's new attributes. One that has no record yet will get them with its first. */
  void recordAttributes(Inode inode) {
    if (inode.recorded && inode.recordIsStale) {
      long place = log.append(Records.of(inode));
      if (inode.recordIsDue) {
        inode.recordedUpTo = place;
      }
      inode.recordIsStale = false;
      inode.recordIsDue = false;
    }
  }

  private static void describe(Inode inode, Consumer<TextRecord> to) {
    to.accept(Records.of(inode));
    if (inode.data != null) {
      inode.data.describeBlocks((run, taken) -> to.accept(Records.of(inode, run, taken)));
    }
  }

  /** The last records of a run. All data must be on the host's disk. */
  void describeCleanStop(Consumer<TextRecord> to) {
    describeAll(to);
    to.accept(Records.ofCleanStop());
  }

  void describeAll(Consumer<TextRecord> to) {
    to.accept(Records.of(mounter));
    all.values().stream().filter(inode -> inode.recorded).forEach(inode -> describe(inode, to));
    for (Inode folder : all.values()) {
      folder.syncedEntries.forEach(
          (name, inode) ->
              to.accept(Records.of(inode.number, null, new Change.Name(folder.number, name))));
    }
  }
}
