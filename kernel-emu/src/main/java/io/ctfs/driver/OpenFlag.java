package io.ctfs.driver;

/** How a layered open is made. */
public enum OpenFlag {
  /** {@code FREAD}. */
  READ,
  /** {@code FWRITE}. */
  WRITE,
  /**
   * {@code FEXCL}: no other open of the minor, by a driver or a process, may exist with this one.
   */
  EXCLUSIVE,
  /**
   * {@code FNDELAY}: a multipath disk opens even while it has no path, and its I/O gives EIO until
   * it has one. A device that is retired, offline or removed still gives ENXIO.
   */
  NO_DELAY,
  /** {@code FNOCTTY}. It changes nothing, since no minor is a terminal. */
  NO_CONTROLLING_TERMINAL
}
