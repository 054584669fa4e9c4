package io.ctfs.contract;

import io.ctfs.kernel.base.ErrnoException;
import java.io.IOException;

/** A refused call: the error number that libcontract would return, and the cause in words. */
public final class ContractException extends IOException {
  private static final long serialVersionUID = 1;

  private final Errno errno;
  private final String why;

  /** Takes the error number, and the cause in words. */
  public ContractException(Errno errno, String why) {
    super(why + " (" + errno + ")");
    this.errno = errno;
    this.why = why;
  }

  static ContractException from(ErrnoException refusal) {
    return new ContractException(Errno.of(refusal.errno().number()), refusal.why());
  }

  /** Returns the error number. */
  public Errno errno() {
    return errno;
  }

  /** Returns the cause in words, which is the message without the error's name. */
  public String why() {
    return why;
  }
}
