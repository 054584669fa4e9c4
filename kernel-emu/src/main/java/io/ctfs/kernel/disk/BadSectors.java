package io.ctfs.kernel.disk;

import static java.util.Objects.requireNonNull;

import java.util.LinkedHashSet;
import java.util.Map;
import java.util.NavigableMap;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;

/**
 * The sectors of one minor that one rule has made unreadable, and that nobody has written since.
 */
final class BadSectors {

  /** Without a limit, single bytes could make 256 runs in each sector. */
  private static final int MOST_UNALIGNED = 1024;

  private final long start;
  private final long end;

  /**
   * The ends of the written runs, by their starts. They are counted in bytes, because Linux may cut
   * a long write in the middle of a sector.
   */
  private final NavigableMap<Long, Long> written = new TreeMap<>();

  /** The starts of the runs that begin within a sector, the least recently written first. */
  private final Set<Long> unaligned = new LinkedHashSet<>();

  /** Every sector that the range touches is bad. */
  BadSectors(long start, long end, long size) {
    this.start = sectorStart(start);
    this.end = Math.min(size, sectorStart(Math.min(end, size) + Io.SECTOR - 1));
  }

  private static long sectorStart(long offset) {
    return offset - offset % Io.SECTOR;
  }

  /** The first bad sector that an I/O touches. */
  OptionalLong firstIn(Io io) {
    long at = Math.max(start, sectorStart(io.offset()));
    Map.Entry<Long, Long> run = written.floorEntry(at);
    if (run != null && run.getValue() > at) {
      at = run.getValue() == end ? end : sectorStart(run.getValue());
    }
    return at < Math.min(end, io.end()) ? OptionalLong.of(at / Io.SECTOR) : OptionalLong.empty();
  }

  /** A sector is good once all its bytes have been written, in any order. */
  void overwrite(Io io) {
    long from = Math.max(start, io.offset());
    long to = Math.min(end, io.end());
    if (from >= to) {
      return;
    }
    Map.Entry<Long, Long> before = written.floorEntry(from);
    if (before != null && before.getValue() >= from) {
      from = before.getKey();
    }
    Map<Long, Long> joined = written.subMap(from, true, to, true);
    for (Map.Entry<Long, Long> run : joined.entrySet()) {
      to = Math.max(to, run.getValue());
      unaligned.remove(run.getKey());
    }
    joined.clear();
    written.put(from, to);
    if (from % Io.SECTOR != 0 && unaligned.add(from) && unaligned.size() > MOST_UNALIGNED) {
      forgetFirstPart(unaligned.iterator().next());
    }
  }

  /** Shortens a run, so that it starts with a sector. */
  private void forgetFirstPart(long from) {
    unaligned.remove(from);
    long to = requireNonNull(written.remove(from));
    long nextSector = sectorStart(from) + Io.SECTOR;
    if (nextSector < to) {
      written.put(nextSector, to);
    }
  }
}
