package io.ctfs.kernel.mirror;

import io.ctfs.driver.LdiException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.Predicate;

/** Compares sides that are all on record as current, in case one was replaced unnoticed. */
final class SideChoice {
  /** Enough for a partition table, or the superblock of any common file system. */
  private static final int START = 128 << 10;

  /** The most that a start-up waits to compare. */
  private static final long MOST_COMPARED = 1L << 30;

  private SideChoice() {}

  /** Whether the good sides of a mirror that stopped cleanly are seen to differ. */
  static boolean disagree(List<OpenSide> good, MirrorRecord record) {
    return good.size() > 1
        && (record.lacksGenerations
            ? differ(good, Math.min(record.size, MOST_COMPARED))
            : good.stream().map(side -> startsBlank(side, record)).distinct().count() > 1);
  }

  /**
   * The good side to copy to the others. Each has all that was synced, unless something was done to
   * it since the mirror last ran, which has left it blank or changed it later than the others.
   *
   * @param whole those among them that lack no sector
   */
  static OpenSide believed(List<OpenSide> good, List<OpenSide> whole, MirrorRecord record) {
    return good.stream()
        .min(
            Comparator.<OpenSide, Boolean>comparing(side -> startsBlank(side, record))
                .thenComparing(side -> !whole.contains(side))
                .thenComparing(side -> side.handle().lastChanged()))
        .orElseThrow();
  }

  static boolean areProvedEqual(List<OpenSide> open, long size) {
    return holdsThroughout(open, size, parts -> parts.stream().allMatch(parts.get(0)::equals));
  }

  static boolean areProvedBlank(List<OpenSide> open, long size) {
    return holdsThroughout(
        open,
        size,
        parts -> parts.stream().allMatch(ByteBuffer.allocate(parts.get(0).limit())::equals));
  }

  /**
   * Whether all their data can be read in the time that a start-up has, and passes a test. That is
   * given what each has in one place, and is spared the places where all have a hole.
   */
  private static boolean holdsThroughout(
      List<OpenSide> open, long size, Predicate<List<ByteBuffer>> test) {
    long at = nextData(open, 0);
    for (long compared = 0; at < size && compared < MOST_COMPARED; compared += START) {
      int count = (int) Math.min(START, size - at);
      List<ByteBuffer> parts = new ArrayList<>();
      try {
        for (OpenSide side : open) {
          parts.add(side.read(at, count));
        }
      } catch (LdiException unreadable) {
        return false;
      }
      if (!test.test(parts)) {
        return false;
      }
      at = nextData(open, at + count);
    }
    return at >= size;
  }

  private static long nextData(List<OpenSide> open, long from) {
    return open.stream().mapToLong(side -> side.handle().nextData(from)).min().orElseThrow();
  }

  private static boolean startsBlank(OpenSide side, MirrorRecord record) {
    int count = (int) Math.min(START, record.size);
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
    try {
      return side.read(offset, count);
    } catch (LdiException unreadable) {
      return ByteBuffer.allocate(count);
    }
  }
}
