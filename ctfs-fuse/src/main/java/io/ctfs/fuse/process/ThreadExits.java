package io.ctfs.fuse.process;

import java.util.HashSet;
import java.util.List;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.Set;

/**
 * Works out from the reports about its threads when a process has ended, and with what status.
 *
 * <p>The last report need not carry the process's status. A thread that is already leaving by
 * itself, or that an exec has ended, reports 0, and can be the last to do so.
 */
final class ThreadExits {
  /** seccomp can end one thread with this signal, and leave the others running. */
  private static final int SIGSYS = 31;

  private final int pid;
  private final Set<Integer> living = new HashSet<>(2);
  private final Set<Integer> signalled = new HashSet<>(0);

  /** How many threads an exec has ended whose reports have yet to come. */
  private int dueFromExec;

  /** Whether one of those reports bore the process's id, and so may have been its real end. */
  private boolean firstThreadReported;

  private OptionalInt status = OptionalInt.empty();
  private boolean disagreed;
  private long lastExitAt;

  ThreadExits(int pid) {
    this.pid = pid;
  }

  void started(int tid) {
    living.add(tid);
  }

  /** Forgets the threads whose reports may have been lost. */
  void keepOnly(List<Integer> running) {
    living.retainAll(running);
    dueFromExec = 0;
  }

  /** One thread is left, and it has taken the process's id. */
  void executed() {
    dueFromExec += Math.max(0, living.size() - 1);
    living.clear();
    living.add(pid);
    signalled.clear();
    firstThreadReported = false;
    status = OptionalInt.empty();
    disagreed = false;
  }

  /** Returns false if the report is taken for that of a thread from before the last exec. */
  boolean exited(int tid, int waitStatus, long nanos) {
    lastExitAt = nanos;
    disagreed |= status.isPresent() && status.getAsInt() != waitStatus;
    if (waitStatus != 0 || status.orElse(SIGSYS) == SIGSYS) {
      status = OptionalInt.of(waitStatus);
    }
    if ((waitStatus & 0x7f) != 0) {
      signalled.add(tid);
    }
    if (tid != pid && living.remove(tid)) {
      return true;
    }
    // The two threads swap ids in an exec, so only the number of reports can be relied on.
    if (dueFromExec > 0) {
      dueFromExec--;
      firstThreadReported |= tid == pid;
      return false;
    }
    if (tid == pid || firstThreadReported) {
      living.remove(pid);
    }
    return true;
  }

  Set<Integer> living() {
    return Set.copyOf(living);
  }

  /** Whether each thread that is known of has reported its exit. */
  boolean areAllIn() {
    return living.isEmpty() && dueFromExec == 0 && status.isPresent();
  }

  /** The likeliest status of the process. */
  OptionalInt status() {
    return status;
  }

  /** Whether {@link #status} is a guess between threads that gave different ones. */
  boolean disagree() {
    return disagreed;
  }

  /** The threads that a fatal signal may have been aimed at. */
  Set<Integer> targets() {
    Set<Integer> targets = new HashSet<>(signalled);
    targets.addAll(living);
    targets.add(pid);
    return targets;
  }

  /** When the process ended, if that has been reported. */
  OptionalLong endedAt() {
    return areAllIn() ? OptionalLong.of(lastExitAt) : OptionalLong.empty();
  }
}
