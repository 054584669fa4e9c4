package io.ctfs.fuse.process.pidfd;

import io.ctfs.fuse.linux.Pidfds;
import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.kernel.base.ThreadId;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Watches for the exit of the threads that have used a template. */
final class ThreadWatch {
  private final Pidfds pidfds;
  private final long mostPidfds;
  private final Map<Integer, ThreadId> byPidfd = new HashMap<>();

  /**
   * For each that has no pidfd, a time by which it had started, which tells it from a later one.
   */
  private final Map<ThreadId, Long> births = new ConcurrentHashMap<>();

  /** Those are looked at again once there are this many, so the cost for each stays small. */
  private int nextSweep = 1;

  /** Before Linux 6.9 a thread has no pidfd, and the limit is 0. */
  ThreadWatch(Pidfds pidfds, long mostPidfds) {
    this.pidfds = pidfds;
    this.mostPidfds = mostPidfds;
  }

  /** The thread must be waiting for our answer. It may be in an exec, so its stat is not read. */
  synchronized void watch(ThreadId thread, long ticks) {
    int pidfd = byPidfd.size() < mostPidfds ? pidfds.open(thread.tid(), true) : -1;
    if (pidfd >= 0) {
      byPidfd.put(pidfd, thread);
    } else {
      births.put(thread, ticks);
    }
  }

  /** The threads that have exited, given the descriptors that are readable. */
  synchronized List<ThreadId> takeExited(List<Integer> ready) {
    List<ThreadId> exited = new ArrayList<>(0);
    for (int fd : ready) {
      ThreadId thread = byPidfd.remove(fd);
      if (thread != null) {
        pidfds.close(fd);
        exited.add(thread);
      }
    }
    if (births.size() >= nextSweep) {
      births.keySet().stream().filter(thread -> !ProcFs.exists(thread)).forEach(exited::add);
      exited.forEach(births::remove);
      nextSweep = births.size() + births.size() / 4 + 1;
    }
    return exited;
  }

  /** Whether a caller has taken over the ids of a watched thread, which is then forgotten. */
  boolean isSuccessor(ThreadId caller) {
    Long birth = births.get(caller);
    return birth != null && birth < ProcFs.startTime(caller) && births.remove(caller, birth);
  }
}
