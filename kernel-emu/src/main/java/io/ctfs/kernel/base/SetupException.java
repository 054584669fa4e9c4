package io.ctfs.kernel.base;

import java.io.IOException;

/** ctfs cannot start or stop as asked. The message is complete, and fit to show to the user. */
public final class SetupException extends Exception {
  public SetupException(String message) {
    super(Visible.of(message));
  }

  /** Says what failed and why, as in "cannot read x: permission denied". */
  public SetupException(String what, IOException cause) {
    super(Visible.of(what + ": " + IoErrors.words(cause)), cause);
  }
}
