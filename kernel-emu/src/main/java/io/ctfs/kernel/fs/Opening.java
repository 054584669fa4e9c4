package io.ctfs.kernel.fs;

import static io.ctfs.kernel.base.Errno.E2BIG;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Limits;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.process.Zones;

/** Who opens which path and how, with what any open file needs of the kernel. */
record Opening(
    String path,
    Caller caller,
    OpenMode mode,
    KernelLock lock,
    Journal journal,
    Limits limits,
    Quotas quotas,
    Zones zones) {
  private static final int LONGEST_ATTEMPT = 300;

  /**
   * Logs a refusal for the caller's user, and returns it. A failed system call carries only an
   * errno, so the journal gets the words.
   *
   * @param what the words before the path, such as "a read of"
   */
  ErrnoException logRefusal(Caller refused, String what, ErrnoException refusal) {
    String attempt = what + " " + path;
    String shortened =
        attempt.length() > LONGEST_ATTEMPT
            ? attempt.substring(0, LONGEST_ATTEMPT) + "..."
            : attempt;
    lock.run(
        () ->
            journal.note(
                refused.account(),
                "%s: %s failed with %s: %s"
                    .formatted(refused.label(), shortened, refusal.errno(), refusal.why())));
    return refusal;
  }

  void requireWithinWriteSize(int size, String what) throws ErrnoException {
    if (size > limits.writeSize()) {
      throw new ErrnoException(
          E2BIG, what + " holds at most " + limits.writeSize() + " bytes (write_size)");
    }
  }
}
