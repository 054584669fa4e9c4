package io.ctfs.kernel.contract;

import java.util.NavigableMap;
import java.util.TreeMap;

/**
 * Where the readers of one queue stand, so that finding the slowest does not take a walk over all.
 */
final class Cursors {
  /** How many readers are at each position. */
  private final NavigableMap<Long, Integer> all = new TreeMap<>();

  private final NavigableMap<Long, Integer> reliable = new TreeMap<>();

  void add(EventReader reader) {
    count(reader, 1);
  }

  void remove(EventReader reader) {
    count(reader, -1);
  }

  private void count(EventReader reader, int change) {
    count(all, reader.cursor(), change);
    if (reader.isReliable()) {
      count(reliable, reader.cursor(), change);
    }
  }

  private static void count(NavigableMap<Long, Integer> readers, long position, int change) {
    if (readers.merge(position, change, Integer::sum) == 0) {
      readers.remove(position);
    }
  }

  long slowest(long ifNone) {
    return all.isEmpty() ? ifNone : all.firstKey();
  }

  long slowestReliable(long ifNone) {
    return reliable.isEmpty() ? ifNone : reliable.firstKey();
  }
}
