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
  EXCLUSIVE
}
