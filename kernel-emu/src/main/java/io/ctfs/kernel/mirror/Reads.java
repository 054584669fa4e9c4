package io.ctfs.kernel.mirror;

import io.ctfs.driver.IoError;
import io.ctfs.driver.LdiException;
import io.ctfs.kernel.extent.Extent;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The users' reads. They go to the first good side, and to the others for what that one fails. */
record Reads(Sides sides, Membership membership, RangeLock ranges) {

  void read(ByteBuffer into, long offset) throws IOException {
    Extent extent = Extent.of(offset, into);
    while (true) {
      Optional<OpenSide> source = sides.sourceOf(extent);
      if (source.isEmpty()) {
        salvage(extent, into, Map.of());
        return;
      }
      try {
        source.get().handle().read(into.duplicate(), offset);
        membership.worked(source.get());
        return;
      } catch (LdiException e) {
        if (OpenSide.isIsolated(e)) {
          salvage(extent, into, Map.of(source.get(), e));
          return;
        }
        if (sides.isBlameless(source.get(), e) || !membership.giveUp(source.get(), e)) {
          throw e;
        }
      }
    }
  }

  private void salvage(Extent extent, ByteBuffer into, Map<OpenSide, LdiException> failures)
      throws IOException {
    Extent sectors = extent.inSectors(sides.size());
    ByteBuffer data = ByteBuffer.allocate((int) sectors.length());
    RangeLock.Hold hold = ranges.acquire(sectors);
    try {
      var salvage = new Salvage(sides, membership, sectors, data);
      failures.forEach(salvage::after);
      List<Extent> lost = salvage.read().within(extent);
      if (!lost.isEmpty()) {
        long lba = lost.get(0).start() / Extent.SECTOR;
        throw new LdiException(IoError.MEDIUM, lba, "no side can give sector " + lba);
      }
    } finally {
      hold.release();
    }
    into.duplicate().put(sectors.slice(data, extent));
  }
}
