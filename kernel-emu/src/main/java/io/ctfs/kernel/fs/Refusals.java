package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.KernelLock;

/** A failed system call carries only an errno. The journal gets the words. */
final class Refusals {
  private static final int LONGEST_ATTEMPT = 300;

  private Refusals() {}

  /** Logs the refusal for the caller's user, and returns it. */
  static ErrnoException log(
      KernelLock lock, Journal journal, Caller caller, String attempt, ErrnoException refusal) {
    String shortened =
        attempt.length() > LONGEST_ATTEMPT
            ? attempt.substring(0, LONGEST_ATTEMPT) + "..."
            : attempt;
    lock.run(
        () ->
            journal.note(
                caller.account(),
                "%s: %s failed with %s: %s"
                    .formatted(caller.label(), shortened, refusal.errno(), refusal.why())));
    return refusal;
  }
}
