package io.ctfs.kernel.volume;

import io.ctfs.kernel.volume.Change.OfData;
import io.ctfs.kernel.volume.Change.Write;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.TreeSet;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The pending changes to the data of one file, and what a crash can leave of them.
 *
 * <p>A size can get to the disk before the data that made it, as it does on ext4 and XFS. So a
 * write whose last sector is lost can still leave its file longer, up to its own end or to any
 * sector's before that. And the data can get there first, so a write over the end of its file can
 * stop short at a size that the file has had since it was synced. In the same way, a truncation can
 * zero the rest of its sector and leave the size.
 */
final class PendingData {
  private record Edit(OfData change, long sizeBefore) {}

  private final List<Edit> edits = new ArrayList<>();

  void add(OfData change, long sizeBefore) {
    edits.add(new Edit(change, sizeBefore));
  }

  List<OfData> changes() {
    return edits.stream().map(Edit::change).toList();
  }

  /** Returns the writes, and forgets them. */
  List<OfData> dropWrites() {
    List<OfData> writes = changes().stream().filter(Write.class::isInstance).toList();
    edits.removeIf(edit -> edit.change() instanceof Write);
    return writes;
  }

  /** A torn change is given as its pieces. */
  List<OfData> survivorsOf(Crash crash) {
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
}
