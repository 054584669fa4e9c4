package io.ctfs.fuse.process;

import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/**
 * Which followed process each thread belongs to. A thread is remembered after its exit, because the
 * sender of a signal often dies before its victim.
 */
final class ThreadOwners {
  private static final int REMEMBERED = 16_384;

  private final Map<Integer, FollowedProcess> living = new HashMap<>();
  private final Map<Integer, FollowedProcess> exited = new BoundedMap<>(REMEMBERED);

  void started(int tid, FollowedProcess process) {
    exited.remove(tid);
    living.put(tid, process);
  }

  /** Its id has gone to a thread of a process that is not followed. */
  void reused(int tid) {
    living.remove(tid);
    exited.remove(tid);
  }

  void ended(int tid, FollowedProcess process) {
    living.remove(tid, process);
    exited.put(tid, process);
  }

  Optional<FollowedProcess> of(int tid) {
    return Optional.ofNullable(living.getOrDefault(tid, exited.get(tid)));
  }
}
