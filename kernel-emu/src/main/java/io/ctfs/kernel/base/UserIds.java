package io.ctfs.kernel.base;

import java.util.stream.IntStream;

/** The user ids with which a process signals others. */
public record UserIds(int real, int effective) {
  /** Whether a process with these ids may signal one with that real and saved id. */
  public boolean maySignal(int targetReal, int targetSaved) {
    return effective == 0
        || IntStream.of(real, effective).anyMatch(uid -> uid == targetReal || uid == targetSaved);
  }
}
