package io.ctfs.fuse.linux;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The processes in which job control has stopped a thread that this daemon traces. Only the tracer
 * can know: /proc shows the same state as for any stop of ptrace's own. Any thread may ask.
 */
public final class JobStops {
  private static final Map<Integer, Integer> STOPPED_THREADS = new ConcurrentHashMap<>();

  private JobStops() {}

  /** One of its threads has been stopped, or is so no longer. */
  public static void note(int pid, boolean stopped) {
    STOPPED_THREADS.merge(
        pid, stopped ? 1 : -1, (old, more) -> old + more == 0 ? null : old + more);
  }

  public static boolean include(int pid) {
    return STOPPED_THREADS.containsKey(pid);
  }
}
