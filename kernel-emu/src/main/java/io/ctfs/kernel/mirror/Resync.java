package io.ctfs.kernel.mirror;

import io.ctfs.driver.IoError;
import io.ctfs.driver.LdiException;
import java.io.IOException;
import java.nio.ByteBuffer;

/**
 * Copies to one open side what it has missed, a chunk at a time. The users' writes, which reach
 * this side too, go on meanwhile. For a current side, it tries again to read what that one lacks.
 */
final class Resync {
  private static final int CHUNK = 1 << 20;

  private final Sides sides;
  private final Membership membership;
  private final RangeLock ranges;
  private final OpenSide target;
  private final Side side;
  private final ByteBuffer wanted;
  private final ByteBuffer found;
  private boolean announced;

  Resync(Sides sides, Membership membership, RangeLock ranges, OpenSide target) {
    this.sides = sides;
    this.membership = membership;
    this.ranges = ranges;
    this.target = target;
    this.side = target.side();
    this.wanted = ByteBuffer.allocate((int) Math.min(CHUNK, sides.size()));
    this.found = ByteBuffer.allocate(wanted.capacity());
  }

  /** If the good sides fail it stops, and the target stays open, to go on from there later. */
  void run() {
    for (boolean more = true; more; ) {
      try {
        more = step();
      } catch (IOException e) {
        synchronized (sides) {
          more = target.isStillOpen() && side.worthAnotherTry;
          if (target.isStillOpen() && !more) {
            sides.context.log("cannot copy to " + side.name + ": " + e.getMessage());
            side.copying = false;
            sides.changed();
          }
        }
      }
    }
  }

  /** Returns whether there is more to do. */
  private boolean step() throws IOException {
    Extent chunk = null;
    boolean stale;
    synchronized (sides) {
      if (!target.isStillOpen()) {
        return false;
      }
      side.worthAnotherTry = false;
      stale = !side.current;
      if (stale && !announced) {
        announced = true;
        sides.context.log("copies to " + side.name);
      }
      if (!side.uncopied.isEmpty()) {
        Extent run = side.uncopied.first(CHUNK).inSectors(sides.size());
        chunk = new Extent(run.start(), Math.min(run.end(), run.start() + CHUNK));
      } else if (!stale) {
        side.copying = false;
        return false;
      }
    }
    if (chunk == null) {
      return !finish();
    }
    holdAndCopy(chunk);
    return true;
  }

  /** Tries once, on this thread, to read what a current side lacks. */
  void fillGaps() {
    try {
      for (Extent gap : sides.lacking(target, new Extent(0, sides.size()))) {
        Extent whole = gap.inSectors(sides.size());
        for (long at = whole.start(); at < whole.end(); at += CHUNK) {
          holdAndCopy(new Extent(at, Math.min(whole.end(), at + CHUNK)));
        }
      }
    } catch (IOException e) {
      sides.context.log("cannot copy to " + side.name + ": " + e.getMessage());
    }
  }

  private void holdAndCopy(Extent chunk) throws IOException {
    RangeLock.Hold hold = ranges.acquire(chunk);
    try {
      copy(chunk);
    } finally {
      hold.release();
    }
  }

  private void copy(Extent chunk) throws IOException {
    boolean stale;
    synchronized (sides) {
      stale = !side.current;
    }
    Extents lost = new Salvage(sides, membership, chunk, wanted).read();
    try {
      // A current side has been repaired by that read.
      if (stale) {
        for (Extent part : lost.gapsIn(chunk)) {
          patch(chunk, part);
        }
      }
    } catch (LdiException e) {
      membership.giveUp(target, e);
      throw e;
    }
    synchronized (sides) {
      if (target.isStillOpen()) {
        side.uncopied.remove(chunk);
        if (stale) {
          side.lacks.remove(chunk);
          lost.all().forEach(side.lacks::add);
        }
        sides.changed();
      }
    }
  }

  /** Writing only what differs keeps a sparse image sparse. */
  private void patch(Extent chunk, Extent part) throws LdiException {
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

  /** Returns false if the side has missed another write meanwhile. */
  private boolean finish() throws IOException {
    // The sources too: what was copied from them may be in their caches alone.
    new Writes(sides, membership, ranges).sync();
    synchronized (sides) {
      if (!target.isStillOpen()) {
        return true;
      }
      if (!side.uncopied.isEmpty()) {
        return false;
      }
      sides.good();
      side.current = true;
      side.copying = false;
      sides.unsaved = true;
      sides.saveOrLog();
      sides.context.log(
          "has copied all to "
              + side.name
              + (side.lacks.isEmpty()
                  ? ""
                  : " but sectors " + side.lacks.asSectors() + ", which no side can read"));
      sides.reportHealth();
      return true;
    }
  }
}
