package io.ctfs.fuse.process.ptrace;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.fuse.linux.ProcStatus;
import io.ctfs.fuse.process.BoundedMap;
import io.ctfs.fuse.process.Report;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.base.UserIds;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;

/** Carries reports from the tracing thread. Its descriptor is readable while any are waiting. */
final class ReportQueue {
  private static final int CREATORS_REMEMBERED = 65_536;

  private final Libc libc = Libc.get();
  private final int descriptor = libc.eventfd(0, Libc.O_CLOEXEC | Libc.O_NONBLOCK);
  private final Map<Integer, Integer> creators = new BoundedMap<>(CREATORS_REMEMBERED);
  private List<Report> waiting = new ArrayList<>();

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

  /** ptrace tells of no change of ids, so they are read at the moments when they matter. */
  void addIds(int pid, ProcStatus status) {
    add(new Report.UserChanged(pid, new UserIds(status.number("Uid", 0), status.number("Uid", 1))));
    add(new Report.Regrouped(pid, status.number("NSpgid", 0)));
  }

  synchronized List<Report> takeAll() {
    if (waiting.isEmpty()) {
      return List.of();
    }
    libc.read(descriptor, new byte[Long.BYTES], Long.BYTES);
    List<Report> taken = waiting;
    waiting = new ArrayList<>();
    return taken;
  }

  synchronized OptionalInt takeCreator(int tid) {
    Integer creator = creators.remove(tid);
    return creator == null ? OptionalInt.empty() : OptionalInt.of(creator);
  }
}
