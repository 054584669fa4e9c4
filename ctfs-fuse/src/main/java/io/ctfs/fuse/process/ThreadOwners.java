package io.ctfs.fuse.process;

import io.ctfs.kernel.base.BoundedMap;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/**
 * Which followed process each thread belongs to. The sender of a signal often dies before its
 * victim, so a thread is remembered after its exit, until no process is followed any more.
 */
final class ThreadOwners {
  private static final int REMEMBERED = 16_384;

  private record Exit(FollowedProcess process, long nanos) {}

  private final HostProcesses host;
  private final Map<Integer, FollowedProcess> living = new HashMap<>();
  private final Map<Integer, Exit> exited = BoundedMap.forgettingOldest(REMEMBERED);

  ThreadOwners(HostProcesses host) {
    this.host = host;
  }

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
    exited.put(tid, new Exit(process, host.nanos()));
  }

  void forgetExited() {
    exited.clear();
  }

  Optional<FollowedProcess> of(int tid) {
    return Optional.ofNullable(living.get(tid))
        .or(() -> Optional.ofNullable(exited.get(tid)).map(Exit::process));
  }

  /**
   * The owner of a thread that has signalled this victim. ptrace does not report that an outsider
   * has taken over an id, so a thread that has gone counts only if it can have been the sender.
   */
  Optional<FollowedProcess> ofSender(int tid, FollowedProcess victim) {
    Exit exit = exited.get(tid);
    if (exit != null
        && (exit.nanos() - victim.knownSince() < 0 || host.runningThreads(tid).contains(tid))) {
      return Optional.ofNullable(living.get(tid));
    }
    return of(tid);
  }
}
