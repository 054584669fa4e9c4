package io.ctfs.kernel.mirror;

import io.ctfs.driver.DriverContext;
import io.ctfs.driver.Latch;
import io.ctfs.driver.LdiException;
import io.ctfs.kernel.extent.Extent;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Gives overlapping extents their turns in the order of arrival. Others do not wait. */
final class RangeLock {

  /** A place in the queue, and then the turn. */
  final class Hold {
    private final Extent extent;

    /** Made by the first who has to wait for this one. */
    private @Nullable Latch released;

    private Hold(Extent extent) {
      this.extent = extent;
    }

    void release() {
      Latch waitedFor;
      synchronized (queue) {
        queue.remove(this);
        waitedFor = released;
      }
      if (waitedFor != null) {
        waitedFor.open();
      }
    }
  }

  private final DriverContext context;
  private final List<Hold> queue = new ArrayList<>();

  RangeLock(DriverContext context) {
    this.context = context;
  }

  /** Waits as for a slow disk, so it fails if its caller is killed. */
  Hold acquire(Extent extent) throws LdiException {
    var hold = new Hold(extent);
    synchronized (queue) {
      queue.add(hold);
    }
    try {
      for (Latch turn = nextBefore(hold); turn != null; turn = nextBefore(hold)) {
        turn.await();
      }
      return hold;
    } catch (LdiException | RuntimeException e) {
      hold.release();
      throw e;
    }
  }

  /** The nearest, so that each release wakes one of a long queue, and not all. */
  private @Nullable Latch nextBefore(Hold hold) {
    synchronized (queue) {
      for (int i = queue.lastIndexOf(hold) - 1; i >= 0; i--) {
        Hold earlier = queue.get(i);
        if (earlier.extent.overlaps(hold.extent)) {
          if (earlier.released == null) {
            earlier.released = context.newLatch();
          }
          return earlier.released;
        }
      }
      return null;
    }
  }
}
