package io.ctfs.kernel.mirror;

import io.ctfs.driver.LdiException;
import java.nio.ByteBuffer;
import java.util.Comparator;
import java.util.List;

/** Compares sides that are all on record as current, in case one was replaced unnoticed. */
final class SideChoice {
  /** Enough for a partition table, or the superblock of any common file system. */
  private static final int START = 128 << 10;

  /** The most that a start-up waits to compare. */
  private static final long MOST_COMPARED = 1L << 30;

  private SideChoice() {}

  /** Whether the good sides of a mirror that stopped cleanly are seen to differ. */
  static boolean disagree(List<OpenSide> good, Ledger ledger) {
    return good.size() > 1
        && (ledger.lacksGenerations
            ? differ(good, Math.min(ledger.size, MOST_COMPARED))
            : good.stream().map(side -> startsBlank(side, ledger)).distinct().count() > 1);
  }

  /**
   * The good side to copy to the others. Each has all that was synced, unless something was done to
   * it since the mirror last ran, which has left it blank or changed it later than the others.
   *
   * @param whole those among them that lack no sector
   */
  static OpenSide believed(List<OpenSide> good, List<OpenSide> whole, Ledger ledger) {
    return good.stream()
        .min(
            Comparator.<OpenSide, Boolean>comparing(side -> startsBlank(side, ledger))
                .thenComparing(side -> !whole.contains(side))
                .thenComparing(side -> side.handle().lastChanged()))
        .orElseThrow();
  }

  private static boolean startsBlank(OpenSide side, Ledger ledger) {
    int count = (int) Math.min(START, ledger.size);
    return read(side, 0, count).equals(ByteBuffer.allocate(count));
  }

  private static boolean differ(List<OpenSide> good, long size) {
    for (long offset = 0; offset < size; offset += START) {
      int count = (int) Math.min(START, size - offset);
      ByteBuffer first = read(good.get(0), offset, count);
      for (OpenSide side : good.subList(1, good.size())) {
        if (!read(side, offset, count).equals(first)) {
          return true;
        }
      }
    }
    return false;
  }

  /** What cannot be read counts as blank, so that a side that can be read is preferred. */
  private static ByteBuffer read(OpenSide side, long offset, int count) {
    ByteBuffer data = ByteBuffer.allocate(count);
    try {
      side.perform(handle -> handle.read(data.duplicate(), offset));
      return data;
    } catch (LdiException unreadable) {
      return ByteBuffer.allocate(count);
    }
  }
}
