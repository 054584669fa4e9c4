package io.ctfs.kernel.mirror;

import io.ctfs.kernel.extent.Extent;
import java.io.IOException;
import java.util.List;

/**
 * Makes the sides equal again where a refused write has reached only some of them. It is not done
 * at once, since whatever has refused the write, such as a full disk, would refuse this too.
 */
record EvenOut(Sides sides, Membership membership, RangeLock ranges) {

  /** It tries once, on this thread. */
  void run() {
    var copier = new ChunkCopy(sides, membership);
    try {
      for (Extent run : sides.unevenParts()) {
        Extent whole = run.inSectors(sides.size());
        for (Extent chunk : whole.chunks(ChunkCopy.LARGEST)) {
          RangeLock.Hold hold = ranges.acquire(chunk);
          try {
            copy(copier, chunk);
          } finally {
            hold.release();
          }
        }
      }
    } catch (IOException e) {
      sides.context.log("cannot make its sides equal after a refused write: " + e.getMessage());
    }
  }

  /** To the mirror's records, it is a write like any other. */
  private void copy(ChunkCopy copier, Extent chunk) throws IOException {
    List<OpenSide> targets = sides.beginWrite(chunk);
    var outcome = RecentWrites.Outcome.REFUSED;
    try {
      copier.copy(chunk, targets);
      outcome = RecentWrites.Outcome.WRITTEN;
    } finally {
      sides.endWrite(chunk, outcome);
    }
  }
}
