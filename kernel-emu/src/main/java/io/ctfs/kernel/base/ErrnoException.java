package io.ctfs.kernel.base;

/** A refused call: the errno for the program, and the cause in words for the person. */
public class ErrnoException extends Exception {
  private final Errno errno;

  public ErrnoException(Errno errno, String why) {
    // A refusal is an ordinary result, and common on the lookup path, so it takes no stack trace.
    super(Visible.of(why), null, false, false);
    this.errno = errno;
  }

  public final Errno errno() {
    return errno;
  }

  public final String why() {
    return String.valueOf(getMessage());
  }
}
