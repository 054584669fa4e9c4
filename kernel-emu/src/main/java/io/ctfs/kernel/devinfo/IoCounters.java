package io.ctfs.kernel.devinfo;

import io.ctfs.kernel.text.TextRecord;
import java.util.concurrent.atomic.AtomicLongArray;

/**
 * The I/O of one node since the mount. Counting needs no lock and allocates nothing. An I/O counts
 * once, before its caller has the result: as what it is if it succeeds, and else as an error.
 */
public final class IoCounters {
  /** What is counted. */
  public enum Counter {
    READS("reads"),
    WRITES("writes"),
    FLUSHES("flushes"),
    DISCARDS("discards"),
    READ_BYTES("read_bytes"),
    WRITE_BYTES("write_bytes"),
    ERRORS("errors");

    private final String key;

    Counter(String key) {
      this.key = key;
    }
  }

  private static final Counter[] ALL = Counter.values();

  private final AtomicLongArray counts = new AtomicLongArray(ALL.length);

  IoCounters() {}

  @SuppressWarnings("EnumOrdinal") // An index into an array that nothing outside this class sees.
  public void add(Counter counter, long amount) {
    counts.addAndGet(counter.ordinal(), amount);
  }

  void describe(TextRecord status) {
    for (int i = 0; i < ALL.length; i++) {
      status.put(ALL[i].key, counts.get(i));
    }
  }
}
