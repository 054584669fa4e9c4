package io.ctfs.kernel.base;

import java.util.stream.IntStream;

/** The user ids with which a process signals others. */
public record UserIds(int real, int effective) {
  /** No process can have this id. */
  private static final int NOBODY = -1;

  /** The ids that reach no process but those that both these and the others reach. */
  public UserIds sharedWith(UserIds other) {
    if (other.effective == 0) {
      return this;
    }
    if (effective == 0) {
      return other;
    }
    int sharedReal = other.has(real) ? real : NOBODY;
    // A real id of 0 reaches root's processes, but an effective one would reach everyone's.
    return new UserIds(
        sharedReal, other.has(effective) ? effective : sharedReal == 0 ? NOBODY : sharedReal);
  }

  private boolean has(int uid) {
    return uid == real || uid == effective;
  }

  /** Whether a process with these ids may signal one with that real and saved id. */
  public boolean maySignal(int targetReal, int targetSaved) {
    return effective == 0
        || IntStream.of(real, effective).anyMatch(uid -> uid == targetReal || uid == targetSaved);
  }
}
