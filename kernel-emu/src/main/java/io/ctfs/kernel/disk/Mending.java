package io.ctfs.kernel.disk;

import io.ctfs.kernel.devinfo.Minor;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;

/**
 * The bad sectors of a machine. A write mends one for as long as its data lasts, so whoever holds
 * writes back from the medium says here what becomes of them. It needs no lock.
 */
public final class Mending {

  private final Map<IoTarget, Map<Rule, BadSectors>> sectors = new ConcurrentHashMap<>();

  Mending() {}

  /** Needs the kernel's lock. */
  BadSectors of(Rule rule, IoTarget target) {
    return sectors
        .computeIfAbsent(target, key -> new ConcurrentHashMap<>())
        .computeIfAbsent(rule, key -> new BadSectors(rule.terms().start(), rule.terms().end()));
  }

  /** Needs the kernel's lock. */
  void forget(Rule rule) {
    sectors.values().forEach(byRule -> byRule.remove(rule));
    sectors.values().removeIf(Map::isEmpty);
  }

  /** What has been {@linkplain Plan#written written} to this range is on the medium. */
  public void saved(IoTarget target, long start, long end) {
    if (!sectors.isEmpty()) {
      forEach(target, bad -> bad.saved(start, end));
    }
  }

  /** What has been written and not saved is gone. */
  public void lost(IoTarget target) {
    forEach(target, BadSectors::loseUnsaved);
  }

  /** The same as one of those two, for all the files of a minor. */
  void settleAll(Minor minor, boolean saved) {
    for (IoTarget target : sectors.keySet()) {
      if (target.minor() == minor) {
        forEach(target, saved ? bad -> bad.saved(0, Long.MAX_VALUE) : BadSectors::loseUnsaved);
      }
    }
  }

  private void forEach(IoTarget target, Consumer<BadSectors> action) {
    sectors.getOrDefault(target, Map.of()).values().forEach(action);
  }
}
