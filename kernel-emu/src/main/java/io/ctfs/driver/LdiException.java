package io.ctfs.driver;

import java.io.IOException;

/** A layered call has failed. */
public final class LdiException extends IOException {
  private static final long serialVersionUID = 1;

  private final String errno;

  /** Takes the errno's name, such as {@code ENXIO}, and the cause in words. */
  public LdiException(String errno, String why) {
    super(why);
    this.errno = errno;
  }

  /** Returns the errno's name. */
  public String errno() {
    return errno;
  }
}
