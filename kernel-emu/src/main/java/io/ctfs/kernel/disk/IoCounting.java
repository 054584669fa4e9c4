package io.ctfs.kernel.disk;

import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.devinfo.IoCounters;
import io.ctfs.kernel.devinfo.IoCounters.Counter;
import io.ctfs.kernel.devinfo.Minor;

/** What the end of an I/O adds to the counters of its node. It needs no lock. */
public final class IoCounting {
  private IoCounting() {}

  public static void succeeded(Minor minor, Op op, long bytes) {
    IoCounters counters = minor.node().counters();
    switch (op) {
      case READ -> {
        counters.add(Counter.READS, 1);
        counters.add(Counter.READ_BYTES, bytes);
      }
      case WRITE -> {
        counters.add(Counter.WRITES, 1);
        counters.add(Counter.WRITE_BYTES, bytes);
      }
      case FLUSH -> counters.add(Counter.FLUSHES, 1);
      case DISCARD -> counters.add(Counter.DISCARDS, 1);
      case NAME -> {
        // A change of names moves no data, so it counts only if it fails.
      }
    }
  }

  /** A wait, a signal, a caller's mistake and a missing feature are no errors of the disk. */
  public static void failed(Minor minor, ErrnoException why) {
    if (why instanceof IoFailure
        || (why instanceof IoRefusal
            && why.errno() != Errno.EINTR
            && why.errno() != Errno.ENOTSUP)) {
      minor.node().counters().add(Counter.ERRORS, 1);
    }
  }
}
