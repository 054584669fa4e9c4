package io.ctfs.kernel.devinfo;

import java.time.Duration;
import java.util.OptionalInt;

/** One open of a minor, as its node sees it. */
public interface DeviceOpen {
  Minor minor();

  /** Names whoever opened it, for a message. */
  String opener();

  /** The uid of the process that opened it, or nothing if that was a part of the machine. */
  OptionalInt user();

  /**
   * The uptime until which the end of this open may be on its way to the kernel. It lies in the
   * past unless a descriptor has just been closed.
   */
  Duration mayEndUntil();

  /** The device has been pulled out: this open is over, and its I/O fails for good. */
  void sever();

  /** The device has lost its power: this open's I/O fails for good, and it counts until closed. */
  void losePower();
}
