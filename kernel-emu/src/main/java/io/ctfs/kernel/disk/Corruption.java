package io.ctfs.kernel.disk;

import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.List;
import java.util.SplittableRandom;

/**
 * One wrong byte in each sector of a range, so that every checksum there fails.
 *
 * <p>No corruption may undo another, though rules with one seed pick the same bytes. So one I/O
 * spoils a byte only once, and adds so little to it that the writes and reads of a stack of eight
 * devices cannot take it round to its old value.
 */
record Corruption(long start, long end, long seed) {

  private static final int MOST_ADDED = 15;

  /** Spoils a buffer whose index 0 stands for this offset. */
  static void apply(List<Corruption> all, ByteBuffer data, long offset) {
    var spoilt = new BitSet();
    for (Corruption range : all) {
      var chance = new SplittableRandom(range.seed);
      for (long at = range.start; at < range.end; ) {
        long next = Math.min(range.end, at - at % Io.SECTOR + Io.SECTOR);
        int index = (int) (chance.nextLong(at, next) - offset);
        int added = 1 + chance.nextInt(MOST_ADDED);
        if (!spoilt.get(index)) {
          spoilt.set(index);
          data.put(index, (byte) (data.get(index) + added));
        }
        at = next;
      }
    }
  }
}
