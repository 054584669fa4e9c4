package io.ctfs.kernel.volume;

import io.ctfs.kernel.extent.Extent;
import io.ctfs.kernel.extent.Extents;
import io.ctfs.kernel.storage.FileSet;
import io.ctfs.kernel.volume.Change.OfData;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * What the unsynced changes of one file have overwritten.
 *
 * <p>After a crash, a byte has the value that the last surviving change gave it. That is what the
 * next change to it found there, or else what is there now. So only the old bytes need be kept, and
 * putting them back never takes a byte further back than its synced value, even for a moment.
 */
final class UndoLog {
  /** What all the logs of one volume hold. */
  static final class Totals {
    long changes;
    long bytes;
    long bytesOnHeap;
    private @Nullable ByteBuffer chunk;

    /** For bytes on their way to or from a scratch file. The JDK would copy a heap buffer again. */
    private ByteBuffer chunk() {
      if (chunk == null) {
        chunk = ByteBuffer.allocateDirect(FileData.CHUNK);
      }
      return chunk;
    }
  }

  private static final long MOST_ON_HEAP = 8 << 20;
  private static final long HOLE = -1;

  /**
   * The old bytes of a range, which are zeros if {@code at} is {@link #HOLE}.
   *
   * @param at where they start in {@code heap}, or without that in the scratch file
   */
  @SuppressWarnings("ArrayRecordComponent") // It is private, and never compared.
  private record Old(long start, long end, byte @Nullable [] heap, long at) {
    Old part(Extent range) {
      return new Old(
          range.start(), range.end(), heap, at == HOLE ? HOLE : at + range.start() - start);
    }
  }

  /** A change, with what it has overwritten. A synchronous write needs none of that. */
  record Entry(OfData change, boolean synced, List<Old> old) {}

  private final FileData data;
  private final FileSet.Member scratch;
  private final Totals totals;
  private final List<Entry> entries = new ArrayList<>();

  /** Where the disk has other bytes than users see, for good: an fsync has failed. */
  private List<Old> onDisk = List.of();

  private long syncedSize;
  private long scratchEnd;
  private long bytes;
  private long bytesOnHeap;

  UndoLog(FileData data, FileSet.Member scratch, Totals totals) {
    this.data = data;
    this.scratch = scratch;
    this.totals = totals;
    this.syncedSize = data.size();
  }

  /** Whether the disk has all that users see. */
  boolean isEmpty() {
    return entries.isEmpty() && onDisk.isEmpty() && syncedSize == data.size();
  }

  /** Saves what a change is about to overwrite. */
  Entry prepare(OfData change, boolean synced) throws IOException {
    if (synced) {
      return new Entry(change, true, List.of());
    }
    List<Old> old = new ArrayList<>(1);
    long at = change.offset();
    for (Extent part : data.dataWithin(change.offset(), change.end())) {
      if (at < part.start()) {
        old.add(new Old(at, part.start(), null, HOLE));
      }
      old.add(save(part));
      at = part.end();
    }
    if (at < change.end()) {
      old.add(new Old(at, change.end(), null, HOLE));
    }
    return new Entry(change, false, old);
  }

  private Old save(Extent part) throws IOException {
    if (totals.bytesOnHeap + part.length() <= MOST_ON_HEAP) {
      byte[] heap = new byte[(int) part.length()];
      data.read(ByteBuffer.wrap(heap), part.start());
      count(part.length(), part.length());
      return new Old(part.start(), part.end(), heap, 0);
    }
    ByteBuffer chunk = totals.chunk();
    for (long done = 0; done < part.length(); done += chunk.capacity()) {
      chunk.clear().limit((int) Math.min(chunk.capacity(), part.length() - done));
      data.read(chunk, part.start() + done);
      scratch.write(chunk.flip(), scratchEnd + done);
    }
    scratchEnd += part.length();
    count(part.length(), 0);
    return new Old(part.start(), part.end(), null, scratchEnd - part.length());
  }

  private void count(long more, long moreOnHeap) {
    bytes += more;
    bytesOnHeap += moreOnHeap;
    totals.bytes += more;
    totals.bytesOnHeap += moreOnHeap;
  }

  void add(Entry entry) {
    entries.add(entry);
    totals.changes++;
  }

  /**
   * Takes these, and the synchronous writes, to be on the disk, and the rest never to get there.
   */
  void settle(List<OfData> survivors) {
    Map<Long, List<OfData>> pieces =
        survivors.stream().collect(Collectors.groupingBy(Change::number));
    Function<Entry, List<OfData>> keptOf =
        entry ->
            entry.synced()
                ? List.of(entry.change())
                : pieces.getOrDefault(entry.change().number(), List.of());
    for (Entry entry : entries) {
      for (OfData kept : keptOf.apply(entry)) {
        syncedSize = kept.sizeAfter(syncedSize);
      }
    }
    // From the newest back: what a survivor has set stays, and otherwise the oldest bytes win.
    var safe = new Extents();
    List<Old> newestFirst = new ArrayList<>();
    for (int i = entries.size() - 1; i >= 0; i--) {
      keptOf.apply(entries.get(i)).forEach(kept -> safe.add(new Extent(kept.offset(), kept.end())));
      addOutside(safe, entries.get(i).old(), newestFirst);
    }
    addOutside(safe, onDisk, newestFirst);
    Collections.reverse(newestFirst);
    var taken = new Extents();
    // A failed write beyond the synced size must read as zeros if a later one makes the file
    // longer.
    taken.add(new Extent(Math.max(syncedSize, data.size()), Long.MAX_VALUE));
    onDisk = new ArrayList<>();
    for (Old old : newestFirst) {
      addOutside(taken, List.of(old), onDisk);
      taken.add(new Extent(old.start(), old.end()));
    }
    totals.changes -= entries.size();
    entries.clear();
    recount();
  }

  private static void addOutside(Extents ranges, List<Old> all, List<Old> to) {
    for (Old old : all) {
      ranges.gapsIn(new Extent(old.start(), old.end())).forEach(gap -> to.add(old.part(gap)));
    }
  }

  private void recount() {
    count(-bytes, -bytesOnHeap);
    scratchEnd = 0;
    for (Old old : onDisk) {
      long length = old.at() == HOLE ? 0 : old.end() - old.start();
      count(length, old.heap() == null ? 0 : length);
      if (old.heap() == null && old.at() != HOLE) {
        scratchEnd = Math.max(scratchEnd, old.at() + length);
      }
    }
  }

  /**
   * After {@link #settle}, has users see what is on the disk. It can be tried again if it fails.
   * Returns whether it has put any data back.
   */
  boolean restore() throws IOException {
    if (data.size() != syncedSize) {
      data.resize(syncedSize);
    }
    var beyond = new Extents();
    beyond.add(new Extent(syncedSize, Long.MAX_VALUE));
    List<Old> within = new ArrayList<>();
    addOutside(beyond, onDisk, within);
    for (Old old : within) {
      putBack(old);
    }
    boolean any = within.stream().anyMatch(old -> old.at() != HOLE);
    onDisk = List.of();
    return any;
  }

  /** Undoes what there is of a change that the host has failed. */
  void takeBack(Entry entry) throws IOException {
    for (Old old : entry.old()) {
      putBack(old);
    }
  }

  private void putBack(Old old) throws IOException {
    long length = old.end() - old.start();
    if (old.at() == HOLE) {
      data.punch(old.start(), old.end());
    } else if (old.heap() != null) {
      data.write(ByteBuffer.wrap(old.heap(), (int) old.at(), (int) length), old.start());
    } else {
      ByteBuffer chunk = totals.chunk();
      for (long done = 0; done < length; done += chunk.capacity()) {
        scratch.read(
            chunk.clear().limit((int) Math.min(chunk.capacity(), length - done)), old.at() + done);
        data.write(chunk.flip(), old.start() + done);
      }
    }
  }

  void discard() throws IOException {
    totals.changes -= entries.size();
    entries.clear();
    count(-bytes, -bytesOnHeap);
    scratch.delete();
  }
}
