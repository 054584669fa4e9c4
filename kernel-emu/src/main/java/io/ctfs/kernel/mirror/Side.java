package io.ctfs.kernel.mirror;

import static java.util.Objects.requireNonNull;

import io.ctfs.driver.IoError;
import io.ctfs.driver.LdiHandle;
import io.ctfs.kernel.extent.Extent;
import io.ctfs.kernel.extent.Extents;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** One copy of a mirror's data. It is guarded by the monitor of {@link Sides}. */
final class Side {
  final String name;
  private final RecentWrites recent;

  /** The physical path of its device. Empty until it is first opened. */
  String node = "";

  /** Null while the mirror does not have it open. */
  @Nullable LdiHandle handle;

  final List<LdiHandle.Registration> registrations = new ArrayList<>();

  /** Whether it holds everything that was written, but for what it {@link #lacks}. */
  boolean current;

  /** Where it has old data, because no side could be read when it was copied to. */
  final Extents lacks = new Extents();

  /**
   * Where it may differ from the mirror, while it is stale or closed. Nothing is taken out until a
   * resync has ended, since what that has copied is not safe before.
   */
  final Extents missed = new Extents();

  /** What it had taken and not flushed when it was closed. Only a crash of the host loses that. */
  final Extents unflushed = new Extents();

  /** What a resync has yet to do for this open. */
  final Extents uncopied = new Extents();

  /** Whether a resync is at work for this open. */
  boolean copying;

  /** Whether a device has come back since that resync began its last step. */
  boolean worthAnotherTry;

  /** Whether it has failed an I/O, and nothing has shown since that it works. */
  volatile boolean faulted;

  /** Whether that was a timeout. To take it back on the off chance would stall the mirror again. */
  boolean hung;

  /** The identity of the device that {@link #current} is about. Empty until it is first opened. */
  String devid = "";

  /** The {@link LdiHandle#generation} that {@link #current} is about. */
  long generation;

  /** Its {@link LdiHandle#directWrites} when it was last opened. */
  long directWrites;

  Side(String name, RecentWrites recent) {
    this.recent = recent;
    this.name = name;
  }

  /** Takes an open handle. Returns whether the side was current, and its data has been lost. */
  boolean take(LdiHandle opened) {
    boolean known = !devid.isEmpty();
    boolean same = known && devid.equals(opened.devid());
    boolean blanked = same && opened.generation() != 0 && opened.generation() != generation;
    boolean lost = current && blanked;
    current &= !known || (same && !blanked);
    if (!current && (!same || blanked)) {
      missAll();
    }
    noticeDirectWrites(opened);
    devid = opened.devid();
    generation = opened.generation();
    node = opened.path().substring(0, opened.path().lastIndexOf(':'));
    faulted = false;
    handle = opened;
    return lost;
  }

  /** What a process has written to a stale side could be anywhere. */
  void noticeDirectWrites(LdiHandle opened) {
    if (!current && directWrites != opened.directWrites()) {
      missAll();
    }
    directWrites = opened.directWrites();
  }

  void missAll() {
    missed.add(new Extent(0, Long.MAX_VALUE));
  }

  /** What it has missed is to be copied to it. */
  void makeStale(long size) {
    current = false;
    missed.coverAll(lacks);
    lacks.clear();
    missed.within(new Extent(0, size)).forEach(uncopied::add);
  }

  /** How much a resync has done of what it has missed. */
  int percentCopied(long size) {
    long all = missed.within(new Extent(0, size)).stream().mapToLong(Extent::length).sum();
    return (int) (100.0 * Math.max(0, all - uncopied.count()) / Math.max(1, all));
  }

  void makeCurrent() {
    current = true;
    missed.clear();
    unflushed.clear();
  }

  boolean isOpenAndCurrent() {
    return handle != null && current;
  }

  /** Whether it is open, and its device has since been pulled out or has lost its power. */
  boolean isLost() {
    return handle != null && handle.loss().isPresent();
  }

  boolean hasLostPower() {
    return handle != null && handle.loss().equals(Optional.of(IoError.POWER_CUT));
  }

  OpenSide open() {
    return new OpenSide(this, requireNonNull(handle));
  }

  /** Closes it, but leaves the registrations, which may still be owed a finalize. */
  void close() {
    if (handle != null) {
      recent.addUnfinishedTo(missed);
      recent.addUnflushedTo(
          faulted || hasLostPower() || handle.hasWriteCache() ? missed : unflushed);
      handle.close();
      handle = null;
      copying = false;
      uncopied.clear();
    }
  }

  /** Closes it, and hears no more of it. */
  void abandon() {
    registrations.forEach(LdiHandle.Registration::remove);
    registrations.clear();
    close();
  }
}
