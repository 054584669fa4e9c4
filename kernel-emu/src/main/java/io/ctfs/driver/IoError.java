package io.ctfs.driver;

/** How a device has failed an I/O, which tells a driver what is worth trying next. */
public enum IoError {
  /** The device is broken or gone. */
  FATAL,
  /** A sector cannot be read until it is written again. {@link LdiException#lba} names it. */
  MEDIUM,
  /** This I/O has failed, and the next may work. */
  PASSING,
  /**
   * The device has not answered in time. The I/O has been called off, and will not happen later.
   */
  TIMEOUT,
  /**
   * The device has lost its power since it was opened, and perhaps the writes that were not synced.
   * This handle fails for good, and a new one works.
   */
  POWER_CUT
}
