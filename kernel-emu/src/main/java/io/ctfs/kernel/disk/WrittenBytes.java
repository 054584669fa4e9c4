package io.ctfs.kernel.disk;

import io.ctfs.kernel.extent.Extent;
import io.ctfs.kernel.extent.Extents;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/**
 * A set of bytes that have been written. It is not one of sectors, because Linux may cut a long
 * write in the middle of a sector.
 */
final class WrittenBytes {
  /** Without a limit, single bytes could make 256 runs in each sector. */
  private static final int MOST_UNALIGNED = 1024;

  private final Extents runs = new Extents();

  /** The starts of the runs that begin within a sector, the least recently written first. */
  private final Set<Long> unaligned = new LinkedHashSet<>();

  static long sectorStart(long offset) {
    return offset - offset % Io.SECTOR;
  }

  /** The first byte from this one on that it lacks. */
  long firstMissing(long from) {
    List<Extent> run = runs.touching(new Extent(from, from + 1));
    return run.isEmpty() ? from : run.get(0).end();
  }

  void add(long from, long to) {
    if (from >= to) {
      return;
    }
    long start = from;
    for (Extent joined : runs.touching(new Extent(from - 1, to + 1))) {
      unaligned.remove(joined.start());
      start = Math.min(start, joined.start());
    }
    runs.add(new Extent(from, to));
    if (start % Io.SECTOR != 0 && unaligned.add(start) && unaligned.size() > MOST_UNALIGNED) {
      forgetFirstPart(unaligned.iterator().next());
    }
  }

  /** Adds what another has of a range. */
  void addFrom(WrittenBytes other, long from, long to) {
    other.runs.within(new Extent(from, to)).forEach(part -> add(part.start(), part.end()));
  }

  /** Shortens a run, so that it starts with a sector. */
  private void forgetFirstPart(long from) {
    unaligned.remove(from);
    runs.remove(new Extent(from, Math.min(firstMissing(from), Extent.sectorEnd(from))));
  }
}
