package io.ctfs.kernel.disk;

import java.util.Map;
import java.util.NavigableMap;
import java.util.OptionalLong;
import java.util.TreeMap;

/**
 * The sectors of one minor that one rule has made unreadable, and that nobody has written since.
 */
final class BadSectors {

  private final long start;
  private final long end;

  /**
   * The ends of the written runs, by their starts. They are counted in bytes, because Linux may cut
   * a long write in the middle of a sector.
   */
  private final NavigableMap<Long, Long> written = new TreeMap<>();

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

  /** A sector is good once it has been written from its first byte to its last. */
  void overwrite(Io io) {
    long from = Math.max(start, io.offset());
    long to = Math.min(end, io.end());
    Map.Entry<Long, Long> before = written.floorEntry(from);
    from =
        before != null && before.getValue() >= from
            ? before.getKey()
            : sectorStart(from + Io.SECTOR - 1);
    if (from < to) {
      Map<Long, Long> joined = written.subMap(from, true, to, true);
      for (long runEnd : joined.values()) {
        to = Math.max(to, runEnd);
      }
      joined.clear();
      written.put(from, to);
    }
  }
}
