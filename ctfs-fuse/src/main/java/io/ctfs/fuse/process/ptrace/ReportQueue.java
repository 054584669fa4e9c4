package io.ctfs.fuse.process.ptrace;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.fuse.process.Report;
import io.ctfs.kernel.base.ThreadId;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;

/** Carries reports from the tracing thread. Its descriptor is readable while any are waiting. */
final class ReportQueue {
  private final Libc libc = Libc.get();
  private final int descriptor = libc.eventfd(0, Libc.O_CLOEXEC | Libc.O_NONBLOCK);
  private List<Report> waiting = new ArrayList<>();

  /** Who made each thread, for the reports that are waiting and for those that were taken last. */
  private Map<Integer, Integer> creators = new HashMap<>();

  private Map<Integer, Integer> takenCreators = Map.of();

  /** By process, the threads whose last report has not been taken. An exec lists an id twice. */
  private final Map<Integer, List<Long>> open = new HashMap<>();

  /** Those of them whose last report is waiting. */
  private final List<ThreadId> closing = new ArrayList<>();

  int descriptor() {
    return descriptor;
  }

  synchronized void add(Report report) {
    if (waiting.isEmpty()) {
      libc.eventfd_write(descriptor, 1);
    }
    waiting.add(report);
  }

  synchronized void addThread(ThreadId creator, int tid) {
    creators.put(tid, (int) creator.tid());
    add(new Report.ThreadStarted(new ThreadId(creator.pid(), tid), System.nanoTime()));
  }

  synchronized void open(ThreadId thread) {
    open.computeIfAbsent(thread.pid(), pid -> new ArrayList<>(2)).add(thread.tid());
  }

  /** The thread's last report has been added. */
  synchronized void close(ThreadId thread) {
    if (waiting.isEmpty()) {
      forget(thread);
    } else {
      closing.add(thread);
    }
  }

  private void forget(ThreadId thread) {
    open.computeIfPresent(
        thread.pid(), (pid, tids) -> tids.remove(thread.tid()) && tids.isEmpty() ? null : tids);
  }

  synchronized boolean isOpen(int pid) {
    return open.containsKey(pid);
  }

  synchronized boolean isOpen(ThreadId thread) {
    return open.getOrDefault(thread.pid(), List.of()).contains(thread.tid());
  }

  synchronized List<Report> takeAll() {
    if (waiting.isEmpty()) {
      takenCreators = Map.of();
      return List.of();
    }
    libc.read(descriptor, new byte[Long.BYTES], Long.BYTES);
    List<Report> taken = waiting;
    waiting = new ArrayList<>();
    takenCreators = creators;
    creators = new HashMap<>();
    closing.forEach(this::forget);
    closing.clear();
    return taken;
  }

  synchronized OptionalInt creatorOf(int tid) {
    Integer creator = takenCreators.get(tid);
    return creator == null ? OptionalInt.empty() : OptionalInt.of(creator);
  }
}
