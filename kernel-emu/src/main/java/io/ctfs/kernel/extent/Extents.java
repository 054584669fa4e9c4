package io.ctfs.kernel.extent;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/** A set of the bytes of a device or a file, or of a file's blocks. */
public final class Extents {
  private static final int MOST_SHOWN = 16;

  /** The unit of {@link #cover}, so that neighbouring writes mostly change nothing. */
  private static final int REGION = 64 << 10;

  private static final int MOST_RUNS = 4096;

  /** The ends of runs that do not touch, by their starts. */
  private final NavigableMap<Long, Long> runs = new TreeMap<>();

  private long count;

  public boolean isEmpty() {
    return runs.isEmpty();
  }

  public void clear() {
    runs.clear();
    count = 0;
  }

  public void add(Extent extent) {
    if (extent.length() > 0) {
      remove(extent);
      count += extent.length();
      Map.Entry<Long, Long> before = runs.lowerEntry(extent.start());
      Long after = runs.remove(extent.end());
      runs.put(
          before != null && before.getValue() == extent.start() ? before.getKey() : extent.start(),
          after == null ? extent.end() : after);
    }
  }

  /** Adds an extent, and perhaps more, for a set that may be too large but must stay cheap. */
  public void cover(Extent extent) {
    Map.Entry<Long, Long> around = runs.floorEntry(extent.start());
    if (extent.length() > 0 && (around == null || around.getValue() < extent.end())) {
      long last = extent.end() - 1;
      long end = last - last % REGION + REGION;
      add(new Extent(extent.start() - extent.start() % REGION, Math.max(end, extent.end())));
      bound();
    }
  }

  public void coverAll(Extents other) {
    other.all().forEach(this::cover);
  }

  /** If it has too many runs, fills the smaller half of the gaps between them. */
  public void bound() {
    if (runs.size() > MOST_RUNS) {
      gapsIn(new Extent(runs.firstKey(), runs.lastEntry().getValue())).stream()
          .sorted(Comparator.comparingLong(Extent::length))
          .limit(MOST_RUNS / 2)
          .forEach(this::add);
    }
  }

  public void remove(Extent extent) {
    for (Extent run : touching(extent)) {
      runs.remove(run.start());
      count -= run.within(extent).length();
      if (run.start() < extent.start()) {
        runs.put(run.start(), extent.start());
      }
      if (run.end() > extent.end()) {
        runs.put(extent.end(), run.end());
      }
    }
  }

  /** Its whole runs that overlap an extent, in order. */
  public List<Extent> touching(Extent extent) {
    if (runs.isEmpty() || extent.length() <= 0) {
      return List.of();
    }
    List<Extent> found = new ArrayList<>();
    Long before = runs.floorKey(extent.start());
    runs.subMap(before == null ? extent.start() : before, extent.end())
        .forEach((start, end) -> found.add(new Extent(start, end)));
    found.removeIf(run -> !run.overlaps(extent));
    return found;
  }

  /** Its parts inside an extent, in order. */
  public List<Extent> within(Extent extent) {
    List<Extent> found = touching(extent);
    return found.isEmpty() ? found : found.stream().map(run -> run.within(extent)).toList();
  }

  /** The parts of an extent that it does not have, in order. */
  public List<Extent> gapsIn(Extent extent) {
    List<Extent> gaps = new ArrayList<>(2);
    long at = extent.start();
    for (Extent run : touching(extent)) {
      if (at < run.start()) {
        gaps.add(new Extent(at, run.start()));
      }
      at = run.end();
    }
    if (at < extent.end()) {
      gaps.add(new Extent(at, extent.end()));
    }
    return gaps;
  }

  /** The first number from here on that is in the set, or else the largest there is. */
  public long nextIn(long from) {
    Long next = nextOut(from) > from ? Long.valueOf(from) : runs.higherKey(from);
    return next == null ? Long.MAX_VALUE : next;
  }

  /** The first number from here on that is not in the set. */
  public long nextOut(long from) {
    Map.Entry<Long, Long> run = runs.floorEntry(from);
    return run == null ? from : Math.max(from, run.getValue());
  }

  public List<Extent> all() {
    return runs.entrySet().stream().map(run -> new Extent(run.getKey(), run.getValue())).toList();
  }

  /** The start of its first run, which it must have. */
  public Extent first(long longest) {
    long start = runs.firstKey();
    return new Extent(start, start + Math.min(runs.firstEntry().getValue() - start, longest));
  }

  public long count() {
    return count;
  }

  /** For a person: its first runs by sector number, as in {@code 16,40-47}. */
  public String asSectors() {
    return all().stream().limit(MOST_SHOWN).map(Extents::asSectors).collect(joining(","))
        + (runs.size() > MOST_SHOWN ? ",..." : "");
  }

  private static String asSectors(Extent run) {
    long first = run.start() / Extent.SECTOR;
    long last = (run.end() - 1) / Extent.SECTOR;
    return first == last ? Long.toString(first) : first + "-" + last;
  }
}
