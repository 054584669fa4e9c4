package io.ctfs.kernel.simulation;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.toSet;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.IntUnaryOperator;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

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

  /** Added to the values that a cell had when its sector went bad. They cannot be read. */
  private static final int UNREADABLE = 1000;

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

    /** The coin that a random cut has tossed for it, and what it holds if that has lost it. */
    @Nullable Coin coin;

    int ifLost;

    void changeValues(IntUnaryOperator change) {
      UnaryOperator<Set<Integer>> all =
          set -> set.stream().map(change::applyAsInt).collect(toSet());
      readable = all.apply(readable);
      onMedium = all.apply(onMedium);
      outgoing = all.apply(outgoing);
    }
  }

  /** One for all the cells that a cut keeps or loses together. A read shows how it fell. */
  private static final class Coin {
    @Nullable Boolean lost;
  }

  private static boolean isBad(int value) {
    return value > UNREADABLE / 2;
  }

  private static int plain(int value) {
    return isBad(value) ? value - UNREADABLE : value;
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
    in(range).forEach(cell -> cell.coin = null);
  }

  /** The sectors of this range cannot be read for as long as they hold anything from before. */
  void goBad(Range range) {
    in(range.wholeSectors()).forEach(cell -> cell.changeValues(v -> plain(v) + UNREADABLE));
  }

  void endBadSectors() {
    cells.forEach(cell -> cell.changeValues(DiskModel::plain));
  }

  boolean mayBeBad(Range range) {
    return in(range.wholeSectors()).stream()
        .anyMatch(cell -> cell.readable.stream().anyMatch(DiskModel::isBad));
  }

  boolean mustBeBad(Range range) {
    return in(range.wholeSectors()).stream()
        .anyMatch(cell -> cell.readable.stream().allMatch(DiskModel::isBad));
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

  /** In each sector of this many bytes, the writes that were not safe are all there, or none is. */
  void loseSomeOfCache(int sector) {
    Map<Integer, Coin> coins = new HashMap<>();
    for (int i = 0; i < CELLS; i++) {
      Cell cell = cells.get(i);
      if (cell.onMedium.size() == 1 && cell.outgoing.isEmpty() && cell.readable.size() == 1) {
        int old = plain(cell.onMedium.iterator().next());
        if (old != plain(cell.readable.iterator().next())) {
          cell.coin = coins.computeIfAbsent(i * CELL / sector, unit -> new Coin());
          cell.ifLost = old;
        }
      }
    }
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
      if (cell.coin != null) {
        Boolean lost = found == cell.ifLost;
        if (cell.coin.lost != null && !cell.coin.lost.equals(lost)) {
          return Optional.of("a cut has torn the sector of cell " + i);
        }
        cell.coin.lost = lost;
      }
      cell.readable = Set.of(found);
    }
    return Optional.empty();
  }

  /** Whether the data has a wrong byte in each of its sectors. */
  static boolean isSpoiltThroughout(Range range, ByteBuffer data) {
    return IntStream.range(range.first(), range.end())
        .boxed()
        .collect(groupingBy(i -> i / CELLS_IN_A_SECTOR))
        .values()
        .stream()
        .allMatch(
            sector ->
                sector.stream()
                    .anyMatch(
                        i -> valueOf(data.slice((i - range.first()) * CELL, CELL)) == SPOILT));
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
