package io.ctfs.kernel.mirror;

import static java.util.stream.Collectors.joining;

import io.ctfs.driver.DriverContext;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * What a mirror remembers across restarts: which sides are current, what they lack, and whether a
 * write may have been cut short. The sides themselves hold nothing but data, so each equals the
 * mirror byte for byte.
 */
final class Ledger {
  private static final String DIRTY = "dirty";
  private static final String SIZE = "size";
  private static final String CURRENT = "current:";
  private static final String GENERATION = "generation:";
  private static final String LACKS = "lacks:";
  private static final Pattern RUN = Pattern.compile("([0-9]{1,18})-([0-9]{1,18})");

  private final DriverContext context;
  private final List<Side> sides;

  /** Set before the first write, and cleared by a clean detach. */
  boolean dirty;

  /** 0 until a side has been opened. */
  long size;

  /** Whether nothing was stored. */
  boolean isNew;

  /** Whether a release wrote it that kept no record by which a lost side could be known. */
  boolean lacksGenerations;

  Ledger(DriverContext context, List<Side> sides) {
    this.context = context;
    this.sides = sides;
  }

  /** A new mirror takes its first side's data, unless its sides are known to be the same. */
  void load(boolean assumeClean) throws IOException {
    Map<String, String> state = context.loadState();
    isNew = state.isEmpty();
    lacksGenerations = !isNew && state.keySet().stream().noneMatch(k -> k.startsWith(GENERATION));
    dirty = state.containsKey(DIRTY);
    size = Long.parseLong(state.getOrDefault(SIZE, "0"));
    for (Side side : sides) {
      side.devid = state.getOrDefault(CURRENT + side.name, "");
      side.generation = Long.parseLong(state.getOrDefault(GENERATION + side.name, "0"));
      side.current =
          state.isEmpty()
              ? assumeClean || side == sides.get(0)
              : state.containsKey(CURRENT + side.name);
      String lacks = state.get(LACKS + side.name);
      for (String text : lacks == null ? new String[0] : lacks.split(",", -1)) {
        Matcher run = RUN.matcher(text);
        if (!run.matches()) {
          throw new IOException("its stored state is damaged at " + LACKS + side.name);
        }
        side.lacks.add(new Extent(Long.parseLong(run.group(1)), Long.parseLong(run.group(2))));
      }
    }
  }

  void save() throws IOException {
    save(side -> side.current);
  }

  /** Stores that a stale side is the only current one, and changes nothing in memory. */
  void saveAsOnlyCurrent(Side forced) throws IOException {
    save(side -> side == forced);
  }

  private void save(Predicate<Side> current) throws IOException {
    Map<String, String> state = new LinkedHashMap<>();
    state.put(SIZE, Long.toString(size));
    if (dirty) {
      state.put(DIRTY, "yes");
    }
    for (Side side : sides) {
      if (current.test(side)) {
        state.put(CURRENT + side.name, side.devid);
        state.put(GENERATION + side.name, Long.toString(side.generation));
        if (side.current && !side.lacks.isEmpty()) {
          state.put(
              LACKS + side.name,
              side.lacks.all().stream().map(r -> r.start() + "-" + r.end()).collect(joining(",")));
        }
      }
    }
    context.saveState(state);
  }
}
