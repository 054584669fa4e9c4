package io.ctfs.kernel.extent;

import java.nio.ByteBuffer;
import java.util.stream.LongStream;

/** The bytes of a device from {@code start} up to, but without, {@code end}. */
public record Extent(long start, long end) {
  public static final int SECTOR = 512;

  public static Extent of(long offset, ByteBuffer data) {
    return new Extent(offset, offset + data.remaining());
  }

  public long length() {
    return end - start;
  }

  public boolean overlaps(Extent other) {
    return start < other.end && other.start < end;
  }

  /** Its part inside another, which it must overlap. */
  public Extent within(Extent other) {
    return new Extent(Math.max(start, other.start), Math.min(end, other.end));
  }

  /** The whole sectors that it touches, on a device of this size. */
  public Extent inSectors(long size) {
    return new Extent(start - start % SECTOR, Math.min(size, sectorEnd(end - 1)));
  }

  /** Its parts, of which all but the last have this length. */
  public Iterable<Extent> chunks(long length) {
    return () ->
        LongStream.iterate(start, at -> at < end, at -> at + length)
            .mapToObj(at -> new Extent(at, Math.min(end, at + length)))
            .iterator();
  }

  /** Where the sector with this byte ends. */
  public static long sectorEnd(long offset) {
    return offset - offset % SECTOR + SECTOR;
  }

  /** Of a buffer that holds this extent from its index 0, the part that holds a smaller one. */
  public ByteBuffer slice(ByteBuffer data, Extent part) {
    return data.slice((int) (part.start - start), (int) part.length());
  }
}
