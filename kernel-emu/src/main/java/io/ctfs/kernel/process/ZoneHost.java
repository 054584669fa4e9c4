package io.ctfs.kernel.process;

import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;

/**
 * What a host knows of the zones that its processes are in. It names a zone by the zone's first
 * process, its <em>init</em>, with which the zone begins and ends. The defaults are for a host that
 * has no zones.
 */
public interface ZoneHost {
  ZoneHost NONE = new ZoneHost() {};

  /**
   * A process's pid in each zone below zone 0, from the outermost down; nothing if it has gone. It
   * does not block.
   */
  default Optional<List<Integer>> innerPids(int pid) {
    return Optional.of(List.of());
  }

  /**
   * The init of each of those zones, by its pid in zone 0, or 0 where that is not known.
   *
   * @param mayWait false under the kernel's lock. The host then need not know a zone that the
   *     process has entered from outside.
   */
  default List<Integer> inits(int pid, boolean mayWait) {
    return List.of();
  }

  /** The process that has this pid in an init's zone. It can be slow, and needs no lock. */
  default OptionalInt find(int init, int innerPid) {
    return OptionalInt.empty();
  }
}
