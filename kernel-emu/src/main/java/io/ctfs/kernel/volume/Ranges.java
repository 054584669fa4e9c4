package io.ctfs.kernel.volume;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/** A set of numbers, kept as runs. Each range includes its start, and not its end. */
final class Ranges {
  record Range(long start, long end) {
    long length() {
      return end - start;
    }
  }

  private final NavigableMap<Long, Long> runs = new TreeMap<>();
  private long count;

  long count() {
    return count;
  }

  void add(long start, long end) {
    if (start >= end) {
      return;
    }
    remove(start, end);
    count += end - start;
    Map.Entry<Long, Long> before = runs.lowerEntry(start);
    Long endOfNext = runs.remove(end);
    runs.put(
        before != null && before.getValue() == start ? before.getKey() : start,
        endOfNext == null ? end : endOfNext);
  }

  void remove(long start, long end) {
    for (Range gone : within(start, end)) {
      Map.Entry<Long, Long> run = requireNonNull(runs.floorEntry(gone.start()));
      runs.remove(run.getKey());
      if (run.getKey() < gone.start()) {
        runs.put(run.getKey(), gone.start());
      }
      if (gone.end() < run.getValue()) {
        runs.put(gone.end(), run.getValue());
      }
      count -= gone.length();
    }
  }

  /** The parts of a range that are in the set. */
  List<Range> within(long start, long end) {
    List<Range> parts = new ArrayList<>(2);
    Long first = runs.floorKey(start);
    if (start < end) {
      runs.subMap(first == null ? start : first, end)
          .forEach(
              (from, to) -> {
                if (to > start) {
                  parts.add(new Range(Math.max(from, start), Math.min(to, end)));
                }
              });
    }
    return parts;
  }

  /** The parts of a range that are not. */
  List<Range> gaps(long start, long end) {
    List<Range> gaps = new ArrayList<>(2);
    long at = start;
    for (Range part : within(start, end)) {
      if (at < part.start()) {
        gaps.add(new Range(at, part.start()));
      }
      at = part.end();
    }
    if (at < end) {
      gaps.add(new Range(at, end));
    }
    return gaps;
  }

  /** The first number from here on that is in the set, or else the largest there is. */
  long nextIn(long from) {
    Long next = nextOut(from) > from ? Long.valueOf(from) : runs.higherKey(from);
    return next == null ? Long.MAX_VALUE : next;
  }

  /** The first number from here on that is not in the set. */
  long nextOut(long from) {
    Map.Entry<Long, Long> run = runs.floorEntry(from);
    return run == null ? from : Math.max(from, run.getValue());
  }
}
