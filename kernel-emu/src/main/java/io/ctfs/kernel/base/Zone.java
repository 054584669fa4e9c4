package io.ctfs.kernel.base;

import java.util.List;
import java.util.stream.Stream;

/**
 * A set of processes with pids of their own. Zones nest, and a process has a pid in its own zone
 * and in each one around that.
 *
 * @param path the ids of the zones from the outermost down to this one, without zone 0
 */
public record Zone(List<Integer> path) {
  /** Zone 0, which contains all the others. */
  public static final Zone GLOBAL = new Zone(List.of());

  public Zone {
    path = List.copyOf(path);
  }

  public int id() {
    return isGlobal() ? 0 : path.get(depth() - 1);
  }

  public boolean isGlobal() {
    return path.isEmpty();
  }

  /** How many zones lie around it. */
  public int depth() {
    return path.size();
  }

  /** Whether the other is this zone, or one below it. */
  public boolean contains(Zone other) {
    return isGlobal() || (other.depth() >= depth() && other.path.get(depth() - 1) == id());
  }

  public Zone child(int id) {
    return new Zone(Stream.concat(path.stream(), Stream.of(id)).toList());
  }
}
