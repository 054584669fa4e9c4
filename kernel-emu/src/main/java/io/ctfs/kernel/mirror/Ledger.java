package io.ctfs.kernel.mirror;

import io.ctfs.driver.DriverContext;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * What a mirror remembers across restarts: which sides are current, and whether a write may have
 * been cut short. The sides themselves hold nothing but data, so each equals the mirror byte for
 * byte.
 */
final class Ledger {
  private static final String DIRTY = "dirty";
  private static final String SIZE = "size";
  private static final String CURRENT = "current:";
  private static final String GENERATION = "generation:";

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
    }
  }

  void save() throws IOException {
    Map<String, String> state = new LinkedHashMap<>();
    state.put(SIZE, Long.toString(size));
    if (dirty) {
      state.put(DIRTY, "yes");
    }
    for (Side side : sides) {
      if (side.current) {
        state.put(CURRENT + side.name, side.devid);
        state.put(GENERATION + side.name, Long.toString(side.generation));
      }
    }
    context.saveState(state);
  }
}
