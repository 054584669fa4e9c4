package io.ctfs.kernel.mirror;

import io.ctfs.kernel.extent.Extent;
import io.ctfs.kernel.extent.Extents;
import java.io.IOException;
import java.util.List;

/**
 * Copies to one open side what it has missed, a chunk at a time. The users' writes, which reach
 * this side too, go on meanwhile. For a current side, it tries again to read what that one lacks.
 */
final class Resync {

  private final Sides sides;
  private final Membership membership;
  private final RangeLock ranges;
  private final OpenSide target;
  private final Side side;
  private final ChunkCopy copier;
  private boolean announced;

  Resync(Sides sides, Membership membership, RangeLock ranges, OpenSide target) {
    this.sides = sides;
    this.membership = membership;
    this.ranges = ranges;
    this.target = target;
    this.side = target.side();
    this.copier = new ChunkCopy(sides, membership);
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
      if (stale && skipHoles()) {
        return true;
      }
      if (!side.uncopied.isEmpty()) {
        chunk = ChunkCopy.firstOf(side.uncopied, sides.size());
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

  /** Returns whether it has skipped any. Needs the monitor. */
  private boolean skipHoles() throws IOException {
    if (side.uncopied.isEmpty()) {
      return false;
    }
    Extent run = side.uncopied.first(sides.size());
    var holes = new Extent(run.start(), sides.holesUntil(target, run));
    if (holes.length() < ChunkCopy.LARGEST) {
      return false;
    }
    side.uncopied.remove(holes);
    side.lacks.remove(holes);
    return true;
  }

  /** Tries once, on this thread, to read what a current side lacks. */
  void fillGaps() {
    try {
      for (Extent gap : sides.lacking(target, new Extent(0, sides.size()))) {
        for (Extent chunk : gap.inSectors(sides.size()).chunks(ChunkCopy.LARGEST)) {
          holdAndCopy(chunk);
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
    Extents lost = copier.copy(chunk, stale ? List.of(target) : List.of());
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
      side.makeCurrent();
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
      membership.caughtUp(side);
      return true;
    }
  }
}
