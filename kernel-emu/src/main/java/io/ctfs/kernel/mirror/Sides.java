package io.ctfs.kernel.mirror;

import io.ctfs.driver.DriverContext;
import io.ctfs.driver.LdiErrno;
import io.ctfs.driver.LdiException;
import io.ctfs.kernel.extent.Extent;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.stream.Stream;

/**
 * The state of a mirror: its sides and its record, as I/O needs them. Its monitor guards both.
 * Whoever changes them calls {@link #changed} before leaving it.
 */
final class Sides {
  final DriverContext context;
  final List<Side> all;
  final MirrorRecord record;
  final RecentWrites recent;

  /** Whether the record on disk may call something current that is not. */
  boolean unsaved;

  /** The current sides may differ, as after a crash, so none is good until one has been chosen. */
  boolean distrustful = true;

  boolean detached;

  private List<OpenSide> good = List.of();

  /** The good ones first, so that an I/O that the last of them fails reaches no other. */
  private List<OpenSide> open = List.of();

  private volatile MirrorStatus status =
      new MirrorStatus(MirrorStatus.Health.FAILED, List.of(), OptionalInt.empty());

  Sides(DriverContext context, List<Side> all, MirrorRecord record, RecentWrites recent) {
    this.recent = recent;
    this.context = context;
    this.all = all;
    this.record = record;
  }

  /** It takes no lock. */
  MirrorStatus status() {
    return status;
  }

  synchronized void changed() {
    good = distrustful ? List.of() : openAndCurrent();
    Stream<Side> stale = all.stream().filter(side -> side.handle != null && !side.current);
    open = Stream.concat(good.stream(), stale.map(Side::open)).toList();
    status = MirrorStatus.of(all, good, record.size);
  }

  /** As {@link #changed}, and tells the mirror's users if its health has. */
  synchronized void reportHealth() {
    changed();
    if (!detached) {
      context.reportDegraded(status.health() != MirrorStatus.Health.OPTIMAL);
    }
  }

  synchronized List<OpenSide> openAndCurrent() {
    return all.stream().filter(Side::isOpenAndCurrent).map(Side::open).toList();
  }

  synchronized boolean hasGoodSide() {
    return !distrustful && all.stream().anyMatch(Side::isOpenAndCurrent);
  }

  /** Whether no other side could take its place. */
  synchronized boolean isLastGood(Side side) {
    return !distrustful
        && side.isOpenAndCurrent()
        && all.stream().noneMatch(s -> s != side && s.isOpenAndCurrent() && !s.isLost());
  }

  synchronized long size() {
    return record.size;
  }

  /** Never empty. */
  synchronized List<OpenSide> good() throws IOException {
    if (good.isEmpty()) {
      throw new IOException("the mirror has no good side");
    }
    return good;
  }

  /** The first good side that lacks nothing of this. */
  synchronized Optional<OpenSide> sourceOf(Extent extent) throws IOException {
    for (OpenSide source : good()) {
      if (lacking(source, extent).isEmpty()) {
        return Optional.of(source);
      }
    }
    return Optional.empty();
  }

  synchronized List<Extent> lacking(OpenSide open, Extent extent) {
    return open.side().lacks.within(extent);
  }

  /** The side has been given this, durably. */
  synchronized void filled(OpenSide open, Extent extent) {
    if (open.isStillOpen()) {
      open.side().lacks.remove(extent);
      unsaved = true;
      saveOrLog();
      reportHealth();
    }
  }

  /** The open sides, of which one at least is good. */
  synchronized List<OpenSide> toSync() throws IOException {
    good();
    return open;
  }

  /** The same, once the record says that writing has begun. {@link #endWrite} must follow. */
  synchronized List<OpenSide> beginWrite(Extent extent) throws IOException {
    if (detached) {
      throw new IOException("the mirror has been detached");
    }
    good();
    unsaved |= !record.dirty;
    record.dirty = true;
    save();
    recent.begin(extent);
    for (Side side : all) {
      if (!side.isOpenAndCurrent()) {
        side.missed.cover(extent);
      }
    }
    return open;
  }

  synchronized void endWrite(Extent extent, RecentWrites.Outcome outcome) {
    recent.end(extent, outcome);
  }

  synchronized List<Extent> unevenParts() {
    return recent.uneven.within(new Extent(0, record.size));
  }

  /**
   * Whether an I/O has failed through no fault of the side, and not because the mirror has closed
   * that or the machine is stopping.
   */
  synchronized boolean isBlameless(OpenSide open, LdiException failure) {
    return OpenSide.isCallersDoing(failure)
        || (failure.error().isEmpty() && failure.code() != LdiErrno.ENODEV && open.isStillOpen());
  }

  /**
   * How far from the start of an extent the good sides and this one have nothing but holes. It
   * waits for no disk, and the monitor keeps writes from beginning or ending meanwhile.
   */
  synchronized long holesUntil(OpenSide target, Extent extent) throws IOException {
    long end = Math.min(recent.quietUntil(extent), target.handle().nextData(extent.start()));
    for (OpenSide source : good()) {
      end = Math.min(end, source.handle().nextData(extent.start()));
      for (Extent gap : lacking(source, extent)) {
        end = Math.min(end, gap.start());
      }
    }
    return end;
  }

  /** A side has done an I/O. Returns whether that is news. */
  boolean worked(OpenSide open) {
    if (!open.side().faulted) {
      return false;
    }
    synchronized (this) {
      if (open.isStillOpen()) {
        open.side().faulted = false;
        open.side().hung = false;
        reportHealth();
      }
      return true;
    }
  }

  /** A side that is closed misses the next write, unless no side is left to take that. */
  synchronized void markClosedSidesStale() {
    for (Side side : all) {
      if (side.handle == null && side.current && hasGoodSide()) {
        side.current = false;
        unsaved = true;
      }
    }
  }

  synchronized void save() throws IOException {
    if (unsaved) {
      record.save();
      unsaved = false;
    }
  }

  /** Whether {@link #saveAtDetach} would spare a side from being copied whole. */
  synchronized boolean hasStaleSideToRecord() {
    return !record.dirty && all.stream().anyMatch(side -> !side.current);
  }

  /** No more will be written. Where good sides may differ, the next attach must choose one. */
  synchronized void saveAtDetach(boolean synced) throws IOException {
    record.dirty &= !synced || !recent.uneven.isEmpty();
    record.saveAtDetach();
  }

  /** If it fails, so does each write and sync until the record has been saved. */
  synchronized void saveOrLog() {
    try {
      save();
    } catch (IOException e) {
      context.log(String.valueOf(e.getMessage()));
    }
  }
}
