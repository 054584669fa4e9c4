package io.ctfs.fuse.process;

import io.ctfs.fuse.linux.Pidfds;
import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.kernel.base.ThreadId;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;

/** Watches for the exit of the threads that have used a template. */
final class ThreadWatch {
  private final Pidfds pidfds;
  private final boolean hasPidfds;
  private final Map<Integer, ThreadId> byPidfd = new ConcurrentHashMap<>();

  /** Before Linux 6.9 a thread has no pidfd. Its start time then tells it from a later one. */
  private final Map<ThreadId, Long> births = new ConcurrentHashMap<>();

  private final AtomicBoolean sweepDue = new AtomicBoolean();

  ThreadWatch(Pidfds pidfds, boolean hasPidfds) {
    this.pidfds = pidfds;
    this.hasPidfds = hasPidfds;
  }

  /** Returns false, with errno set, if it cannot. The thread must be waiting for our answer. */
  synchronized boolean watch(ThreadId thread) {
    if (!hasPidfds) {
      births.put(thread, ProcFs.startTime(thread));
      sweepDue.set(true);
      return true;
    }
    int pidfd = pidfds.open(thread.tid(), true);
    if (pidfd >= 0) {
      byPidfd.put(pidfd, thread);
    }
    return pidfd >= 0;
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
    if (sweepDue.getAndSet(false)) {
      births.keySet().stream().filter(thread -> !ProcFs.exists(thread)).forEach(exited::add);
      exited.forEach(births::remove);
    }
    return exited;
  }

  /** Whether a caller has taken over the ids of a watched thread, which is then forgotten. */
  boolean isSuccessor(ThreadId caller) {
    Long birth = births.get(caller);
    return birth != null && birth != ProcFs.startTime(caller) && births.remove(caller, birth);
  }
}
