package io.ctfs.fuse.process;

import io.ctfs.kernel.process.ProcessContracts;
import java.util.HashSet;
import java.util.OptionalInt;
import java.util.Set;

/** A process whose doings the kernel wants to hear of. */
final class Tracked {
  /** It had already gone when we heard of it. */
  static final int GONE = -1;

  /** There was no descriptor to spare for it, so it is known by its pid and its reports alone. */
  static final int NO_PIDFD = -2;

  final int pid;

  /** A descriptor, {@link #GONE} or {@link #NO_PIDFD}. */
  final int pidfd;

  int contract = ProcessContracts.FIRST;

  /** Its living threads, if {@link #complete}. */
  final Set<Integer> threads = new HashSet<>(2);

  /**
   * Whether every one of its threads has been seen to start, so that the last exit is known as
   * such.
   */
  boolean complete;

  /** Whether a report about it may have been lost. */
  boolean doubtful;

  /** The threads that have died of a signal, any of which it may have been aimed at. */
  final Set<Integer> struck = new HashSet<>(0);

  OptionalInt waitStatus = OptionalInt.empty();

  /** From when its children are born in its contract's cgroup. */
  long placedAt = Long.MAX_VALUE;

  Tracked(int pid, int pidfd) {
    this.pid = pid;
    this.pidfd = pidfd;
  }

  boolean isMember() {
    return contract != ProcessContracts.FIRST;
  }
}
