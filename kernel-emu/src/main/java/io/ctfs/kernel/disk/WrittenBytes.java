package io.ctfs.kernel.disk;

import static java.util.Objects.requireNonNull;

import java.util.LinkedHashSet;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;

/**
 * A set of bytes that have been written. It is not one of sectors, because Linux may cut a long
 * write in the middle of a sector.
 */
final class WrittenBytes {

  /** Without a limit, single bytes could make 256 runs in each sector. */
  private static final int MOST_UNALIGNED = 1024;

  /** The ends of the runs, by their starts. */
  private final NavigableMap<Long, Long> runs = new TreeMap<>();

  /** The starts of the runs that begin within a sector, the least recently written first. */
  private final Set<Long> unaligned = new LinkedHashSet<>();

  static long sectorStart(long offset) {
    return offset - offset % Io.SECTOR;
  }

  /** The first byte from this one on that it lacks. */
  long firstMissing(long from) {
    Map.Entry<Long, Long> run = runs.floorEntry(from);
    return run == null ? from : Math.max(from, run.getValue());
  }

  void add(long from, long to) {
    if (from >= to) {
      return;
    }
    Map.Entry<Long, Long> before = runs.floorEntry(from);
    if (before != null && before.getValue() >= from) {
      from = before.getKey();
    }
    Map<Long, Long> joined = runs.subMap(from, true, to, true);
    for (Map.Entry<Long, Long> run : joined.entrySet()) {
      to = Math.max(to, run.getValue());
      unaligned.remove(run.getKey());
    }
    joined.clear();
    runs.put(from, to);
    if (from % Io.SECTOR != 0 && unaligned.add(from) && unaligned.size() > MOST_UNALIGNED) {
      forgetFirstPart(unaligned.iterator().next());
    }
  }

  /** Adds what another has of a range. */
  void addFrom(WrittenBytes other, long from, long to) {
    Long before = other.runs.floorKey(from);
    other
        .runs
        .subMap(before == null ? from : before, to)
        .forEach((start, end) -> add(Math.max(from, start), Math.min(to, end)));
  }

  /** Shortens a run, so that it starts with a sector. */
  private void forgetFirstPart(long from) {
    unaligned.remove(from);
    long to = requireNonNull(runs.remove(from));
    long nextSector = sectorStart(from) + Io.SECTOR;
    if (nextSector < to) {
      runs.put(nextSector, to);
    }
  }
}
