package io.ctfs.kernel.crashtest;

import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.crashtest.Timeline.Size;
import io.ctfs.kernel.extent.Extent;
import io.ctfs.kernel.volume.Change;
import java.util.ArrayDeque;
import java.util.BitSet;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.IntFunction;
import java.util.function.IntPredicate;
import java.util.stream.Stream;

/**
 * Draws each state that is worth a try, once. The kinds of state take turns, and each comes in a
 * seeded random order, so the draws up to any moment are a sample of all kinds and of the whole
 * work.
 */
final class Candidates {
  /** A write keeps its first half, its second half, or all but its last sector. */
  private static final int TEARS = 3;

  private static final int RANDOM_CHOICES = 3;
  private static final List<Size> SIZES = List.of(Size.values());

  /** Makes one of the states of a kind at a point. */
  private interface Maker {
    CrashState make(int point, int which);
  }

  /** The states of one kind, in the order of a shuffle that is made as far as it is needed. */
  private final class Kind {
    private final Maker maker;

    /** By point, how many there are before it. */
    private final long[] before;

    private final Map<Long, Long> swapped = new HashMap<>();
    private long left;

    Kind(IntFunction<Integer> countAt, Maker maker) {
      this.maker = maker;
      before = new long[timeline.recording().size() + 1];
      for (int point = 0; point < before.length; point++) {
        before[point] = left;
        left += countAt.apply(point);
      }
    }

    CrashState draw() {
      long place = random.nextLong(left--);
      long number = swapped.getOrDefault(place, place);
      swapped.put(place, swapped.getOrDefault(left, left));
      int point = 0;
      for (int stride = Integer.highestOneBit(before.length); stride > 0; stride /= 2) {
        if (point + stride < before.length && before[point + stride] <= number) {
          point += stride;
        }
      }
      return maker.make(point, (int) (number - before[point]));
    }
  }

  private final Timeline timeline;
  private final SplittableRandom random;
  private final Deque<Kind> kinds = new ArrayDeque<>();
  private final Deque<CrashState> first = new ArrayDeque<>();

  /** By point, the last write before it if that is pending, or else -1. */
  private final int[] lastWrite;

  Candidates(Timeline timeline, long seed) {
    this.timeline = timeline;
    random = new SplittableRandom(seed);
    int end = timeline.recording().size();
    int[] pending = new int[end + 2];
    lastWrite = new int[end + 1];
    lastWrite[0] = -1;
    for (int event = 0, write = -1; event < end; event++) {
      pending[event + 1] += pending[event] + 1;
      pending[timeline.endOf(event) + 1]--;
      write = timeline.sectorsOf(event) > 0 ? event : write;
      lastWrite[event + 1] = write >= 0 && timeline.isPending(write, event + 1) ? write : -1;
    }
    // No sample should miss a crash after the end, when all has been promised.
    first.addAll(List.of(timeline.intact(end), allLost(end)));
    Stream.of(
            new Kind(point -> point < end ? 1 : 0, (point, which) -> timeline.intact(point)),
            new Kind(
                point -> point < end && pending[point] > 1 ? 1 : 0,
                (point, which) -> allLost(point)),
            new Kind(point -> pending[point], this::oneLost),
            new Kind(point -> sectorsOfLastWrite(point) > 1 ? TEARS : 0, this::torn),
            new Kind(point -> lastWrite[point] < 0 ? 0 : 1, (point, which) -> onlyGrown(point)),
            new Kind(
                point -> crossesTheEnd(lastWrite[point]) ? 1 : 0,
                (point, which) -> notGrown(point)),
            new Kind(point -> pending[point] > 1 ? RANDOM_CHOICES : 0, this::randomChoice))
        .filter(kind -> kind.left > 0)
        .forEach(kinds::add);
  }

  long left() {
    return first.size() + kinds.stream().mapToLong(kind -> kind.left).sum();
  }

  CrashState draw() {
    if (!first.isEmpty()) {
      return first.removeFirst();
    }
    Kind kind = kinds.removeFirst();
    CrashState state = kind.draw();
    if (kind.left > 0) {
      kinds.addLast(kind);
    }
    return state;
  }

  private CrashState allLost(int point) {
    return timeline.losing(point, timeline.pendingAt(point), null);
  }

  private CrashState oneLost(int point, int which) {
    var one = new BitSet();
    one.set(timeline.pendingAt(point).stream().skip(which).findFirst().orElseThrow());
    return timeline.losing(point, one, null);
  }

  private int sectorsOfLastWrite(int point) {
    return lastWrite[point] < 0 ? 0 : timeline.sectorsOf(lastWrite[point]);
  }

  /** The last write has made its file longer, and has left none of its bytes. */
  private CrashState onlyGrown(int point) {
    return timeline.losing(
        point, new BitSet(), timeline.tear(lastWrite[point], sector -> false, Size.AHEAD));
  }

  private boolean crossesTheEnd(int event) {
    Change.Write write = event < 0 ? null : timeline.recording().get(event).write();
    return write != null
        && write.offset() < timeline.sizeBefore(event)
        && timeline.sizeBefore(event) < write.end();
  }

  /** The last write has replaced the old bytes, and has not made its file longer. */
  private CrashState notGrown(int point) {
    int write = lastWrite[point];
    long start = requireNonNull(timeline.recording().get(write).write()).offset();
    long last = (timeline.sizeBefore(write) - 1) / Extent.SECTOR - start / Extent.SECTOR;
    return timeline.losing(
        point, new BitSet(), timeline.tear(write, sector -> sector <= last, Size.BEHIND));
  }

  private CrashState torn(int point, int which) {
    int sectors = sectorsOfLastWrite(point);
    IntPredicate keeps =
        switch (which) {
          case 0 -> sector -> sector < sectors / 2;
          case 1 -> sector -> sector >= sectors / 2;
          default -> sector -> sector < sectors - 1;
        };
    return timeline.losing(
        point, new BitSet(), timeline.tear(lastWrite[point], keeps, Size.WITH_ITS_DATA));
  }

  /** The first loses about two changes and the others about half. The last also tears a write. */
  private CrashState randomChoice(int point, int which) {
    BitSet pending = timeline.pendingAt(point);
    double share = which == 0 ? Math.min(0.5, 2.0 / pending.cardinality()) : 0.5;
    var lost = new BitSet();
    pending.stream().forEach(event -> lost.set(event, random.nextDouble() < share));
    int[] writes =
        pending.stream()
            .filter(event -> !lost.get(event) && timeline.sectorsOf(event) > 1)
            .toArray();
    return timeline.losing(
        point,
        lost,
        which < RANDOM_CHOICES - 1 || writes.length == 0
            ? null
            : timeline.tear(
                writes[random.nextInt(writes.length)],
                sector -> random.nextBoolean(),
                SIZES.get(random.nextInt(SIZES.size()))));
  }
}
