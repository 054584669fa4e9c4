package io.ctfs.kernel.mirror;

import io.ctfs.driver.IoError;
import io.ctfs.driver.LdiException;
import io.ctfs.kernel.extent.Extent;
import io.ctfs.kernel.extent.Extents;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;

/** Gives sides what the good ones have, in one chunk after another. Its caller holds the range. */
final class ChunkCopy {

  static final int LARGEST = 1 << 20;

  private final Sides sides;
  private final Membership membership;
  private final ByteBuffer wanted;
  private final ByteBuffer found;

  ChunkCopy(Sides sides, Membership membership) {
    this.sides = sides;
    this.membership = membership;
    this.wanted = ByteBuffer.allocate((int) Math.min(LARGEST, sides.size()));
    this.found = ByteBuffer.allocate(wanted.capacity());
  }

  /** The first chunk of a set that is not empty, in whole sectors. */
  static Extent firstOf(Extents work, long size) {
    Extent run = work.first(LARGEST).inSectors(size);
    return new Extent(run.start(), Math.min(run.end(), run.start() + LARGEST));
  }

  /** Returns the parts that no side can give. The read itself repairs the good sides. */
  Extents copy(Extent chunk, List<OpenSide> targets) throws IOException {
    Extents lost = new Salvage(sides, membership, chunk, wanted).read();
    for (OpenSide target : targets) {
      try {
        for (Extent part : lost.gapsIn(chunk)) {
          patch(target, chunk, part);
        }
      } catch (LdiException e) {
        if (!sides.isBlameless(target, e)) {
          membership.giveUp(target, e);
        }
        throw e;
      }
    }
    return lost;
  }

  /** Writing only what differs keeps a sparse image sparse. */
  private void patch(OpenSide target, Extent chunk, Extent part) throws LdiException {
    try {
      target.perform(handle -> handle.read(chunk.slice(found, part), part.start()));
      if (chunk.slice(found, part).equals(chunk.slice(wanted, part))) {
        return;
      }
    } catch (LdiException e) {
      if (!OpenSide.is(IoError.MEDIUM, e)) {
        throw e;
      }
    }
    target.perform(handle -> handle.write(chunk.slice(wanted, part), part.start()));
  }
}
