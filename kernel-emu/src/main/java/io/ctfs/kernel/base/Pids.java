package io.ctfs.kernel.base;

import java.util.Collections;
import java.util.List;
import java.util.OptionalInt;

/**
 * The pids of one process. The kernel knows it by its pid in zone 0, and shows each caller the one
 * that it has in that caller's zone.
 *
 * @param zone the innermost zone that it is known to be in
 * @param inner its pid in each zone below zone 0, from the outermost down; 0 where it had gone
 *     before that was read. There are more of them than zones until it {@link #isPlaced}.
 */
public record Pids(int global, Zone zone, List<Integer> inner) {
  public Pids {
    inner = List.copyOf(inner);
  }

  /** A process of zone 0. */
  public static Pids of(int pid) {
    return new Pids(pid, Zone.GLOBAL, List.of());
  }

  /** A process of this zone that has gone before its pids were read. */
  public static Pids unread(int pid, Zone zone) {
    return new Pids(pid, zone, Collections.nCopies(zone.depth(), 0));
  }

  /** Whether {@link #zone} is its own, and not just one around that. */
  public boolean isPlaced() {
    return inner.size() == zone.depth();
  }

  /** Its pid in a zone, or nothing if it is outside that. */
  public OptionalInt in(Zone viewer) {
    if (!viewer.contains(zone)) {
      return OptionalInt.empty();
    }
    return OptionalInt.of(viewer.isGlobal() ? global : inner.get(viewer.depth() - 1));
  }
}
