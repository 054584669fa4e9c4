package io.ctfs.kernel.simulation;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;

/**
 * What a minor may hold. It is made of cells, four to a sector, and each write fills whole cells
 * with one value. For each cell it keeps the values that a read may give, and those that may be on
 * the medium. It knows nothing of the kernel, so it can stand for any device that stores data.
 */
final class DiskModel {
  static final int CELL = 128;

  /** The last sector is short. */
  static final int CELLS = 14;

  /** A cell whose bytes are not all alike. */
  static final int SPOILT = -1;

  private static final int CELLS_IN_A_SECTOR = 4;

  /** Cells from {@code first} up to, and without, {@code end}. */
  record Range(int first, int end) {
    static final Range ALL = new Range(0, CELLS);

    static Range random(Dice dice) {
      int first = dice.between(0, CELLS - 1);
      return new Range(first, dice.between(first + 1, CELLS));
    }

    long offset() {
      return (long) first * CELL;
    }

    int bytes() {
      return (end - first) * CELL;
    }

    Range wholeSectors() {
      int last = end - 1;
      return new Range(
          first - first % CELLS_IN_A_SECTOR,
          Math.min(CELLS, last - last % CELLS_IN_A_SECTOR + CELLS_IN_A_SECTOR));
    }
  }

  private static final class Cell {
    Set<Integer> readable = Set.of(0);
    Set<Integer> onMedium = Set.of(0);

    /** What the medium may still have, until the background work has been done. */
    Set<Integer> outgoing = Set.of();
  }

  private final List<Cell> cells = Stream.generate(Cell::new).limit(CELLS).toList();

  private List<Cell> in(Range range) {
    return cells.subList(range.first(), range.end());
  }

  private static Set<Integer> union(Set<Integer> some, Set<Integer> others) {
    Set<Integer> all = new TreeSet<>(some);
    all.addAll(others);
    return all;
  }

  /** The cells have been given one of these values, which is not yet safe. */
  void write(Range range, Set<Integer> values) {
    in(range).forEach(cell -> cell.readable = values);
  }

  /** The cells read as zeros, and the medium has let them go. */
  void discard(Range range) {
    write(range, Set.of(0));
    in(range).forEach(cell -> cell.onMedium = cell.readable);
  }

  /** The sectors of this range are safe. */
  void flush(Range range) {
    in(range.wholeSectors()).forEach(cell -> cell.onMedium = cell.readable);
  }

  /** A flush that background work will do, unless a crash comes first. */
  void flushSoon() {
    cells.forEach(cell -> cell.outgoing = union(cell.outgoing, cell.onMedium));
    flush(Range.ALL);
  }

  /** No background work is left for it. */
  void settle() {
    cells.forEach(cell -> cell.outgoing = Set.of());
  }

  /** Returns whether that has lost anything. */
  boolean loseCache() {
    boolean lost = cells.stream().anyMatch(cell -> !cell.readable.equals(cell.onMedium));
    cells.forEach(cell -> cell.readable = cell.onMedium);
    return lost;
  }

  /** Each write that was not safe may be there or not. */
  void loseSomeOfCache() {
    cells.forEach(cell -> cell.readable = union(cell.readable, cell.onMedium));
    flushSoon();
  }

  void crash() {
    cells.forEach(cell -> cell.onMedium = union(cell.onMedium, cell.outgoing));
    settle();
    loseCache();
  }

  /** Says what is wrong with the data of a read. What is right is all that later reads may give. */
  Optional<String> judge(Range range, ByteBuffer data) {
    for (int i = range.first(); i < range.end(); i++) {
      Cell cell = cells.get(i);
      int found = valueOf(data.slice((i - range.first()) * CELL, CELL));
      if (!cell.readable.contains(found)) {
        return Optional.of(
            "cell %d reads as %d, not %s".formatted(i, found, new TreeSet<>(cell.readable)));
      }
      cell.readable = Set.of(found);
    }
    return Optional.empty();
  }

  /** The data of a write. The value is from 1 to 255. */
  static ByteBuffer filled(Range range, int value) {
    byte[] bytes = new byte[range.bytes()];
    Arrays.fill(bytes, (byte) value);
    return ByteBuffer.wrap(bytes);
  }

  private static int valueOf(ByteBuffer cell) {
    int first = Byte.toUnsignedInt(cell.get(0));
    return cell.equals(filled(new Range(0, 1), first)) ? first : SPOILT;
  }
}
