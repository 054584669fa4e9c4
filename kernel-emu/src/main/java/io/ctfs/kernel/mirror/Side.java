package io.ctfs.kernel.mirror;

import static java.util.Objects.requireNonNull;

import io.ctfs.driver.IoError;
import io.ctfs.driver.LdiHandle;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** One copy of a mirror's data. It is guarded by the monitor of {@link Sides}. */
final class Side {
  final String name;

  /** The physical path of its device. Empty until it is first opened. */
  String node = "";

  /** Null while the mirror does not have it open. */
  @Nullable LdiHandle handle;

  final List<LdiHandle.Registration> registrations = new ArrayList<>();

  /** Whether it holds everything that was written, but for what it {@link #lacks}. */
  boolean current;

  /** Where it has old data, because no side could be read when it was copied to. */
  final Extents lacks = new Extents();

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

  Side(String name) {
    this.name = name;
  }

  /** Takes an open handle. Returns whether the side was current, and its data has been lost. */
  boolean take(LdiHandle opened) {
    boolean known = !devid.isEmpty();
    current &= !known || devid.equals(opened.devid());
    boolean lost =
        current && known && opened.generation() != 0 && opened.generation() != generation;
    current &= !lost;
    devid = opened.devid();
    generation = opened.generation();
    node = opened.path().substring(0, opened.path().lastIndexOf(':'));
    faulted = false;
    handle = opened;
    return lost;
  }

  /** Nothing on it is to be believed. */
  void makeStale(long size) {
    current = false;
    lacks.clear();
    uncopied.add(new Extent(0, size));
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
