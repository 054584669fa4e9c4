package io.ctfs.kernel.mirror;

import static java.util.Objects.requireNonNull;

import io.ctfs.driver.LdiException;
import io.ctfs.driver.LdiHandle;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One copy of a mirror's data. It is guarded by the mirror's lock. */
final class Side {
  final String name;

  /** Null while the mirror does not have it open. */
  @Nullable LdiHandle handle;

  final List<LdiHandle.Registration> registrations = new ArrayList<>();

  /**
   * Whether it holds everything that was written. A side that is open and stale is being copied to.
   */
  boolean current;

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
    handle = opened;
    return lost;
  }

  /** A side whose driver cannot discard is given zeros, so that all sides read the same. */
  static void discard(LdiHandle handle, long offset, long length) throws LdiException {
    try {
      handle.discard(offset, length);
    } catch (LdiException e) {
      if (!e.errno().equals("ENOTSUP")) {
        throw e;
      }
      ByteBuffer zeros = ByteBuffer.allocate((int) Math.min(length, 1 << 20));
      for (long done = 0; done < length; done += zeros.capacity()) {
        handle.write(
            zeros.clear().limit((int) Math.min(zeros.capacity(), length - done)), offset + done);
      }
    }
  }

  /** Whether an I/O was called off because its process is being killed, or may wait no more. */
  static boolean isCallersDoing(LdiException failure) {
    return failure.errno().equals("EINTR") || failure.errno().equals("EAGAIN");
  }

  boolean isGood() {
    return handle != null && current;
  }

  LdiHandle handle() {
    return requireNonNull(handle);
  }

  /** Closes it, but leaves the registrations, which may still be owed a finalize. */
  void close() {
    if (handle != null) {
      handle.close();
      handle = null;
    }
  }

  void unregister() {
    registrations.forEach(LdiHandle.Registration::remove);
    registrations.clear();
  }
}
