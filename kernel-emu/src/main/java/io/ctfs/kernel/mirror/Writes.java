package io.ctfs.kernel.mirror;

import io.ctfs.driver.LdiErrno;
import io.ctfs.driver.LdiException;
import io.ctfs.driver.LdiHandle;
import io.ctfs.kernel.extent.Extent;
import io.ctfs.kernel.extent.Extents;
import io.ctfs.kernel.mirror.RecentWrites.Outcome;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;

/**
 * One I/O that goes to every open side. Afterwards the good ones are equal, even if it has failed,
 * unless it was refused through no fault of theirs.
 */
final class Writes {
  private static final int LONGEST_ZEROS = 1 << 20;

  private final Sides sides;
  private final Membership membership;
  private final RangeLock ranges;

  /** Whether the side whose turn it is has taken any of the change. */
  private boolean landed;

  private Outcome outcome = Outcome.FAILED;

  Writes(Sides sides, Membership membership, RangeLock ranges) {
    this.sides = sides;
    this.membership = membership;
    this.ranges = ranges;
  }

  void write(ByteBuffer from, long offset) throws IOException {
    change(
        Extent.of(offset, from), handle -> put(handle, from.duplicate(), offset), Outcome.WRITTEN);
  }

  void writeSynchronously(ByteBuffer from, long offset) throws IOException {
    change(
        Extent.of(offset, from),
        handle -> handle.writeSynchronously(from.duplicate(), offset),
        Outcome.FLUSHED);
  }

  private void put(LdiHandle handle, ByteBuffer from, long offset) throws LdiException {
    handle.write(from, offset);
    landed = true;
  }

  void discard(Extent extent) throws IOException {
    change(extent, handle -> discardOrZero(handle, extent), Outcome.WRITTEN);
  }

  /** A side whose driver cannot discard is given zeros, so that all sides read the same. */
  private void discardOrZero(LdiHandle handle, Extent extent) throws LdiException {
    try {
      handle.discard(extent.start(), extent.length());
      landed = true;
    } catch (LdiException e) {
      if (e.code() != LdiErrno.ENOTSUP) {
        throw e;
      }
      ByteBuffer zeros = ByteBuffer.allocate((int) Math.min(extent.length(), LONGEST_ZEROS));
      for (long at = extent.start(); at < extent.end(); at += zeros.capacity()) {
        put(handle, zeros.clear().limit((int) Math.min(zeros.capacity(), extent.end() - at)), at);
      }
    }
  }

  private void change(Extent extent, OpenSide.Io io, Outcome success) throws IOException {
    RangeLock.Hold hold = ranges.acquire(extent);
    try {
      List<OpenSide> targets = sides.beginWrite(extent);
      try {
        changeEach(targets, extent, io);
        outcome = success;
      } finally {
        sides.endWrite(extent, outcome);
      }
    } finally {
      hold.release();
    }
  }

  private void changeEach(List<OpenSide> targets, Extent extent, OpenSide.Io io)
      throws IOException {
    boolean done = false;
    for (int i = 0; i < targets.size(); i++) {
      OpenSide target = targets.get(i);
      landed = false;
      try {
        apply(sides, target, extent, io);
        membership.worked(target);
        done = true;
      } catch (LdiException e) {
        if (!OpenSide.isCallersDoing(e) && sides.isBlameless(target, e)) {
          outcome = Outcome.REFUSED;
          throw e;
        }
        boolean dispensable =
            OpenSide.isCallersDoing(e)
                ? (done || landed) && membership.missed(target, extent)
                : membership.giveUp(target, e);
        if (!dispensable) {
          // What this side has is what counts, so those that differ from it are copied to.
          (landed ? targets : targets.subList(0, i)).forEach(t -> membership.missed(t, extent));
          throw e;
        }
      }
    }
    conclude(done);
  }

  /** The record stops saying that a side lacks something only once the side has it for good. */
  static void apply(Sides sides, OpenSide target, Extent extent, OpenSide.Io io)
      throws LdiException {
    target.perform(io);
    if (!sides.lacking(target, extent).isEmpty()) {
      target.perform(LdiHandle::sync);
      sides.filled(target, extent);
    }
  }

  void sync() throws IOException {
    Extents saving;
    synchronized (sides) {
      saving = sides.recent.beginFlush();
    }
    boolean succeeded = false;
    try {
      syncEach();
      succeeded = true;
    } finally {
      synchronized (sides) {
        sides.recent.endFlush(saving, succeeded);
      }
    }
  }

  private void syncEach() throws IOException {
    boolean done = false;
    for (OpenSide target : sides.toSync()) {
      try {
        target.perform(LdiHandle::sync);
        membership.worked(target);
        done = true;
      } catch (LdiException e) {
        if (sides.isBlameless(target, e) || !membership.giveUp(target, e)) {
          throw e;
        }
      }
    }
    conclude(done);
  }

  private void conclude(boolean done) throws IOException {
    if (!done) {
      throw new IOException("no side of the mirror has taken it");
    }
    sides.save();
  }
}
