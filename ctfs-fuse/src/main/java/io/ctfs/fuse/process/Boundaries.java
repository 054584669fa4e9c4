package io.ctfs.fuse.process;

import java.util.List;
import java.util.Set;

/**
 * Where Linux keeps each contract's members, so that they can be found when reports have been lost.
 * A child is born inside its parent's boundary. The defaults are for a host that has none.
 */
public interface Boundaries {
  Boundaries NONE = new Boundaries() {};

  /** Keeps what an earlier daemon made for these contracts, and removes the rest of it. */
  default void takeOver(Set<Integer> contracts) {}

  /** Puts a member inside. Returns false if it has gone, or must stay where it is. */
  default boolean place(int pid, int contract) {
    return false;
  }

  default List<Integer> processesOf(int contract) {
    return List.of();
  }

  /** Removes the boundary of a contract that is empty for good. */
  default void remove(int contract) {}

  /** Tries again to remove those that a dying process still kept in use. */
  default void retryRemovals() {}
}
