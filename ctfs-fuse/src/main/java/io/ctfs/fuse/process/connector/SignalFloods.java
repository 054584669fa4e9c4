package io.ctfs.fuse.process.connector;

import io.ctfs.kernel.base.BoundedMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Finds the threads that get one signal again and again, so that Linux can leave those out of the
 * trace. A thread that has survived a signal so often is unlikely to die of it, and its records
 * would overwrite those that matter.
 */
final class SignalFloods {
  /** So many within one round are a flood. */
  static final int FLOOD = 500;

  /** Linux takes a filter of at most a page. */
  private static final int MOST_MUTED = 64;

  /** A signal, and the thread that it is aimed at. */
  record Target(int tid, int signal) {}

  private final Map<Target, Integer> counts = BoundedMap.forgettingOldest(1024);
  private final Set<Target> muted = new LinkedHashSet<>();

  void count(Target target) {
    if (counts.merge(target, 1, Integer::sum) == FLOOD && muted.size() < MOST_MUTED) {
      muted.add(target);
    }
  }

  void startRound() {
    counts.clear();
  }

  boolean isMuted(Target target) {
    return muted.contains(target);
  }

  /** The thread has exited, and its id may go to another. Returns what was muted for it. */
  List<Target> release(int tid) {
    List<Target> released = muted.stream().filter(target -> target.tid() == tid).toList();
    released.forEach(muted::remove);
    return released;
  }

  /** What to add to a filter of tracefs. */
  String filter() {
    return muted.stream()
        .map(target -> " && (pid != " + target.tid() + " || sig != " + target.signal() + ")")
        .collect(Collectors.joining());
  }
}
