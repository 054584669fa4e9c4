package io.ctfs.fuse.process.ptrace;

import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The table of traced threads. A process is in it for as long as one of its threads is. */
final class Tracees {
  private final Map<Integer, Tracee> threads = new HashMap<>();
  private final Map<Integer, TracedProcess> processes = new HashMap<>();

  @Nullable Tracee thread(int tid) {
    return threads.get(tid);
  }

  @Nullable TracedProcess process(int pid) {
    return processes.get(pid);
  }

  Collection<Tracee> all() {
    return threads.values();
  }

  void add(Tracee tracee) {
    threads.put(tracee.tid, tracee);
    processes.put(tracee.process.pid, tracee.process);
    tracee.process.threads.add(tracee);
  }

  void remove(Tracee tracee) {
    threads.remove(tracee.tid, tracee);
    tracee.process.threads.remove(tracee);
    if (tracee.process.threads.isEmpty()) {
      processes.remove(tracee.process.pid, tracee.process);
    }
  }
}
