package io.ctfs.kernel.mirror;

import static java.util.stream.Collectors.joining;

import io.ctfs.driver.DriverContext;
import io.ctfs.driver.StateHistory;
import io.ctfs.kernel.extent.Extent;
import io.ctfs.kernel.extent.Extents;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * What a mirror remembers across restarts: which sides are current, what they lack, what the others
 * have missed, and whether a write may have been cut short. The sides themselves hold nothing but
 * data, so each equals the mirror byte for byte.
 *
 * <p>The key that vouches for a side comes after all else about that side. So a record that was cut
 * short, and that a user has made acceptable again, claims too little and never too much.
 */
final class MirrorRecord {
  private static final String DIRTY = "dirty";
  private static final String SIZE = "size";
  private static final String CURRENT = "current:";
  private static final String GENERATION = "generation:";
  private static final String LACKS = "lacks:";
  private static final String STALE = "stale:";
  private static final String MISSED = "missed:";
  private static final String DIRECT_WRITES = "direct_writes:";
  private static final Pattern RUN = Pattern.compile("([0-9]{1,19})-([0-9]{1,19})");

  private final DriverContext context;
  private final List<Side> sides;

  /** Set before the first write, and cleared by a clean detach. */
  boolean dirty;

  /** 0 until a side has been opened. */
  long size;

  /** Whether nothing was stored. */
  boolean isNew;

  /** Whether that may be because what was stored has gone. */
  boolean isLost;

  /** Whether it certainly is. */
  boolean isKnownLost;

  /** Whether a release wrote it that kept no record by which a lost side could be known. */
  boolean lacksGenerations;

  MirrorRecord(DriverContext context, List<Side> sides) {
    this.context = context;
    this.sides = sides;
  }

  /**
   * A new mirror takes its first side's data, unless its sides are known to be the same. One whose
   * record is lost has no current side.
   */
  void load(boolean assumeClean) throws IOException {
    Map<String, String> state = context.loadState();
    isNew = state.isEmpty();
    isLost = isNew && context.stateHistory() != StateHistory.NEVER_STORED;
    isKnownLost = isNew && context.stateHistory() == StateHistory.STORED;
    lacksGenerations = !isNew && state.keySet().stream().noneMatch(k -> k.startsWith(GENERATION));
    dirty = state.containsKey(DIRTY);
    size = number(SIZE, state.getOrDefault(SIZE, "0"));
    for (Side side : sides) {
      side.current =
          isNew
              ? !isLost && (assumeClean || side == sides.get(0))
              : state.containsKey(CURRENT + side.name);
      side.devid = state.getOrDefault((side.current ? CURRENT : STALE) + side.name, "");
      side.generation = numberOf(side, GENERATION, state);
      side.directWrites = numberOf(side, DIRECT_WRITES, state);
      readRuns(state, LACKS + side.name, side.lacks);
      readRuns(state, MISSED + side.name, side.missed);
      if (dirty || lacksGenerations || (side.devid.isEmpty() && !side.current)) {
        side.missAll();
      }
    }
  }

  private static long numberOf(Side side, String key, Map<String, String> state)
      throws IOException {
    return number(key + side.name, state.getOrDefault(key + side.name, "0"));
  }

  private static long number(String key, String text) throws IOException {
    try {
      return Long.parseLong(text);
    } catch (NumberFormatException e) {
      throw damagedAt(key);
    }
  }

  private static void readRuns(Map<String, String> state, String key, Extents into)
      throws IOException {
    String runs = state.get(key);
    for (String text : runs == null ? new String[0] : runs.split(",", -1)) {
      Matcher run = RUN.matcher(text);
      if (!run.matches()) {
        throw damagedAt(key);
      }
      into.add(new Extent(number(key, run.group(1)), number(key, run.group(2))));
    }
  }

  private static IOException damagedAt(String key) {
    return new IOException("its stored state is damaged at " + key);
  }

  void save() throws IOException {
    context.saveState(describe(side -> side.current));
  }

  /**
   * Stores that no more will be written, and what each stale side has missed. Any later save leaves
   * that out, since it is not kept up with each write.
   */
  void saveAtDetach() throws IOException {
    Map<String, String> state = describe(side -> side.current);
    for (Side side : sides) {
      if (!dirty && !side.current && !side.devid.isEmpty()) {
        var missed = new Extents();
        Stream.of(side.missed, side.unflushed, side.lacks).forEach(missed::coverAll);
        state.put(GENERATION + side.name, Long.toString(side.generation));
        state.put(DIRECT_WRITES + side.name, Long.toString(side.directWrites));
        putRuns(state, MISSED + side.name, missed);
        state.put(STALE + side.name, side.devid);
      }
    }
    context.saveState(state);
  }

  /** Stores that a stale side is the only current one, and changes nothing in memory. */
  void saveAsOnlyCurrent(Side forced) throws IOException {
    context.saveState(describe(side -> side == forced));
  }

  private Map<String, String> describe(Predicate<Side> current) {
    Map<String, String> state = new LinkedHashMap<>();
    state.put(SIZE, Long.toString(size));
    if (dirty) {
      state.put(DIRTY, "yes");
    }
    for (Side side : sides) {
      if (current.test(side)) {
        state.put(GENERATION + side.name, Long.toString(side.generation));
        if (side.current) {
          putRuns(state, LACKS + side.name, side.lacks);
        }
        state.put(CURRENT + side.name, side.devid);
      }
    }
    return state;
  }

  private static void putRuns(Map<String, String> state, String key, Extents runs) {
    if (!runs.isEmpty()) {
      state.put(key, runs.all().stream().map(r -> r.start() + "-" + r.end()).collect(joining(",")));
    }
  }
}
