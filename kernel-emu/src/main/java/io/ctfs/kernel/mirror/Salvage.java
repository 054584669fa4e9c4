package io.ctfs.kernel.mirror;

import io.ctfs.driver.IoError;
import io.ctfs.driver.LdiException;
import io.ctfs.kernel.extent.Extent;
import io.ctfs.kernel.extent.Extents;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One read that takes each sector from whichever good side can give it, and then rewrites what a
 * side could not. Its caller holds the range, which is in whole sectors.
 */
final class Salvage {
  private final Sides sides;
  private final Membership membership;
  private final Extent extent;
  private final ByteBuffer data;
  private final List<OpenSide> sources;

  /** The first bad sector that was met on each side, as an offset. */
  private final Map<OpenSide, Long> firstBad = new LinkedHashMap<>();

  /** What each side has given itself, and so need not be given. */
  private final Map<OpenSide, Extents> given = new LinkedHashMap<>();

  private final Extents lost = new Extents();

  /** The failure of a side that may yet have what the others cannot give. */
  private @Nullable LdiException trouble;

  Salvage(Sides sides, Membership membership, Extent extent, ByteBuffer data) throws IOException {
    this.sides = sides;
    this.membership = membership;
    this.extent = extent;
    this.data = data;
    this.sources = new ArrayList<>(sides.good());
  }

  /** Takes note of a read that has failed already. That side is asked last. */
  void after(OpenSide side, LdiException failure) {
    if (sources.remove(side)) {
      sources.add(side);
      failure.lba().ifPresent(lba -> noteBad(side, lba * Extent.SECTOR));
    }
  }

  /** Fills the buffer, and returns the parts that no side can give. */
  Extents read() throws IOException {
    List<OpenSide> good = List.copyOf(sources);
    for (long at = extent.start(); at < extent.end(); ) {
      long reach = readFromAny(at);
      if (reach == at) {
        if (trouble != null) {
          throw trouble;
        }
        if (sources.isEmpty()) {
          throw new IOException("the mirror's sides have changed during a read");
        }
        reach = Math.min(extent.end(), Extent.sectorEnd(at));
        lost.add(new Extent(at, reach));
      }
      at = reach;
    }
    good.stream().filter(sources::contains).forEach(this::repair);
    return lost;
  }

  /** Returns how far it got. */
  private long readFromAny(long start) throws LdiException {
    for (OpenSide source : List.copyOf(sources)) {
      try {
        long reach = readUpToDamage(source, start);
        if (reach > start) {
          given.computeIfAbsent(source, key -> new Extents()).add(new Extent(start, reach));
          membership.worked(source);
          return reach;
        }
      } catch (LdiException e) {
        if (sides.isBlameless(source, e)) {
          throw e;
        }
        sources.remove(source);
        if (OpenSide.isIsolated(e) || !membership.giveUp(source, e)) {
          trouble = e;
        }
      }
    }
    return start;
  }

  private long readUpToDamage(OpenSide source, long start) throws LdiException {
    List<Extent> lacking = sides.lacking(source, new Extent(start, extent.end()));
    long end = lacking.isEmpty() ? extent.end() : lacking.get(0).start();
    // Within a run of bad sectors, a long read would only fail at its first.
    if (!lost.within(new Extent(start - 1, start)).isEmpty()) {
      end = Math.min(end, Extent.sectorEnd(start));
    }
    while (end > start) {
      var part = new Extent(start, end);
      try {
        source.perform(handle -> handle.read(extent.slice(data, part), start));
        return end;
      } catch (LdiException e) {
        if (!OpenSide.is(IoError.MEDIUM, e)) {
          throw e;
        }
        long bad = e.lba().orElseThrow() * Extent.SECTOR;
        noteBad(source, bad);
        // A driver blames the first sector of the read, so that one is tried alone.
        long next = Extent.sectorEnd(start);
        end = bad > start && bad < end ? bad : end > next ? next : start;
      }
    }
    return start;
  }

  private void noteBad(OpenSide side, long offset) {
    firstBad.merge(side, Math.min(extent.end(), Math.max(extent.start(), offset)), Math::min);
  }

  /** All that other sides gave after its first bad sector is rewritten, in case more are bad. */
  private void repair(OpenSide side) {
    var damaged = new Extents();
    sides.lacking(side, extent).forEach(damaged::add);
    damaged.add(new Extent(firstBad.getOrDefault(side, extent.end()), extent.end()));
    lost.all().forEach(damaged::remove);
    given.getOrDefault(side, new Extents()).all().forEach(damaged::remove);
    try {
      for (Extent part : damaged.all()) {
        Writes.apply(sides, side, part, to -> to.write(extent.slice(data, part), part.start()));
      }
      if (!damaged.isEmpty()) {
        sides.context.log("rewrites sectors " + damaged.asSectors() + " of " + side.side().name);
      }
    } catch (LdiException e) {
      if (!sides.isBlameless(side, e)) {
        membership.giveUp(side, e);
      }
    }
  }
}
