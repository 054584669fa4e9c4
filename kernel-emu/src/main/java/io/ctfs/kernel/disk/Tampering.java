package io.ctfs.kernel.disk;

import java.nio.ByteBuffer;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.Stream;

/**
 * What the rules do to an I/O that they let succeed.
 *
 * @param dropped the operations that are left undone
 */
public record Tampering(Set<Op> dropped, List<Corruption> corruptions) {

  public static final Tampering NONE = new Tampering(Set.of(), List.of());

  /** One wrong byte in each sector of a range of the minor, so that every checksum there fails. */
  public record Corruption(long start, long end, long seed) {}

  public Tampering and(Tampering other) {
    if (dropped.isEmpty() && corruptions.isEmpty()) {
      return other;
    }
    Set<Op> both = EnumSet.noneOf(Op.class);
    both.addAll(dropped);
    both.addAll(other.dropped);
    return new Tampering(
        both, Stream.concat(corruptions.stream(), other.corruptions.stream()).toList());
  }

  public boolean drops(Op op) {
    return dropped.contains(op);
  }

  /** What is to be written in place of this data, which is the caller's and stays as it is. */
  public ByteBuffer toWrite(ByteBuffer data, long offset) {
    if (corruptions.isEmpty()) {
      return data;
    }
    ByteBuffer copy = ByteBuffer.allocate(data.remaining()).put(data).flip();
    corrupt(copy, offset);
    return copy;
  }

  /** Spoils a buffer whose index 0 stands for this offset of the minor. */
  public void corrupt(ByteBuffer data, long offset) {
    for (Corruption range : corruptions) {
      var chance = new SplittableRandom(range.seed());
      for (long at = range.start(); at < range.end(); ) {
        long next = Math.min(range.end(), at - at % Io.SECTOR + Io.SECTOR);
        int index = (int) (chance.nextLong(at, next) - offset);
        data.put(index, (byte) (data.get(index) ^ chance.nextInt(1, 256)));
        at = next;
      }
    }
  }
}
