package io.ctfs.kernel.mirror;

import io.ctfs.kernel.extent.Extent;
import io.ctfs.kernel.extent.Extents;
import java.util.ArrayList;
import java.util.List;

/**
 * Where a side that leaves may differ from the others, although it has been sent every write. It is
 * guarded by the monitor of {@link Sides}.
 */
final class RecentWrites {

  /** How a write has ended. */
  enum Outcome {
    /** Every side that counts has it, durably. */
    FLUSHED,
    /** Every side that counts has it. */
    WRITTEN,
    /** It has failed, and the sides that differ for that are stale. */
    FAILED,
    /** It has failed through no fault of a side, so good sides may differ. */
    REFUSED
  }

  /** Where a write has been refused. A read may give its data or the old, from any side. */
  final Extents uneven = new Extents();

  private final List<Extent> underWay = new ArrayList<>();
  private final List<Extents> beingFlushed = new ArrayList<>();
  private Extents unflushed = new Extents();

  void begin(Extent extent) {
    underWay.add(extent);
  }

  void end(Extent extent, Outcome outcome) {
    underWay.remove(extent);
    if (outcome != Outcome.FLUSHED) {
      unflushed.cover(extent);
    }
    if (outcome == Outcome.REFUSED) {
      uneven.add(extent);
      uneven.bound();
    } else if (outcome != Outcome.FAILED) {
      uneven.remove(extent);
    }
  }

  /** Returns what a flush that begins now is going to save. */
  Extents beginFlush() {
    Extents saving = unflushed;
    unflushed = new Extents();
    beingFlushed.add(saving);
    return saving;
  }

  void endFlush(Extents saving, boolean succeeded) {
    beingFlushed.remove(saving);
    if (!succeeded) {
      unflushed.coverAll(saving);
    }
  }

  /** Adds the writes that may not have reached every side. */
  void addUnfinishedTo(Extents set) {
    underWay.forEach(set::cover);
    set.coverAll(uneven);
  }

  /** Adds the writes that a side can still lose. */
  void addUnflushedTo(Extents set) {
    set.coverAll(unflushed);
    beingFlushed.forEach(set::coverAll);
  }

  /** The start of an extent, up to the first write that is under way in it. */
  long quietUntil(Extent extent) {
    return underWay.stream()
        .filter(extent::overlaps)
        .mapToLong(write -> Math.max(extent.start(), write.start()))
        .min()
        .orElse(extent.end());
  }
}
