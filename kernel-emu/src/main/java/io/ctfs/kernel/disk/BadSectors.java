package io.ctfs.kernel.disk;

import static io.ctfs.kernel.disk.WrittenBytes.sectorStart;

import java.util.OptionalLong;

/**
 * The sectors of one target that one rule has made unreadable. A sector is good once all its bytes
 * have been written, in any order, and bad again if those writes are lost.
 *
 * <p>It changes as the data moves, without the kernel's lock. So it has a monitor, under which no
 * other lock is taken.
 */
final class BadSectors {

  private final long start;
  private final long end;

  /** What a read would find written, in a cache or on the medium. */
  private WrittenBytes written = new WrittenBytes();

  /** The part of that which is on the medium. */
  private final WrittenBytes saved = new WrittenBytes();

  /** Every sector that the range touches is bad. */
  BadSectors(long start, long end) {
    this.start = sectorStart(start);
    this.end = end > Long.MAX_VALUE - Io.SECTOR ? end : sectorStart(end + Io.SECTOR - 1);
  }

  /** The first bad sector that an I/O touches. */
  synchronized OptionalLong firstIn(Io io) {
    long missing = written.firstMissing(Math.max(start, sectorStart(io.offset())));
    return missing < Math.min(end, io.target().size()) && sectorStart(missing) < io.end()
        ? OptionalLong.of(missing / Io.SECTOR)
        : OptionalLong.empty();
  }

  synchronized void written(long from, long to) {
    written.add(Math.max(start, from), Math.min(end, to));
  }

  synchronized void saved(long from, long to) {
    saved.addFrom(written, from, to);
  }

  synchronized void loseUnsaved() {
    written = new WrittenBytes();
    written.addFrom(saved, start, end);
  }
}
