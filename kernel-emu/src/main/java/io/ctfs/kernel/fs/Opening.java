package io.ctfs.kernel.fs;

import static io.ctfs.kernel.base.Errno.E2BIG;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Limits;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.process.Zones;

/** An open that has been allowed, and what any open file needs. */
record Opening(
    String path,
    Caller caller,
    OpenMode mode,
    KernelLock lock,
    Journal journal,
    Limits limits,
    Quotas quotas,
    Zones zones) {
  void requireWithinWriteSize(int size, String what) throws ErrnoException {
    if (size > limits.writeSize()) {
      throw new ErrnoException(
          E2BIG, what + " holds at most " + limits.writeSize() + " bytes (write_size)");
    }
  }
}
