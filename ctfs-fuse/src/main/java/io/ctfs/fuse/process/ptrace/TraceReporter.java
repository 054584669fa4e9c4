package io.ctfs.fuse.process.ptrace;

import io.ctfs.fuse.linux.JobStops;
import io.ctfs.fuse.linux.PidNamespaces;
import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.fuse.linux.ProcStatus;
import io.ctfs.fuse.process.Report;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.base.UserIds;
import java.util.Optional;

/**
 * Turns what the tracer finds into reports, with what can be read only while a thread is stopped.
 */
final class TraceReporter implements TraceListener {
  private final ReportQueue reports;
  private final FatalSignals fatalSignals;
  private final PidNamespaces namespaces;

  TraceReporter(ReportQueue reports, FatalSignals fatalSignals, PidNamespaces namespaces) {
    this.reports = reports;
    this.fatalSignals = fatalSignals;
    this.namespaces = namespaces;
  }

  @Override
  public void started(ThreadId thread) {
    reports.open(thread);
  }

  @Override
  public void finished(ThreadId thread) {
    reports.close(thread);
  }

  @Override
  public void seized(int pid) {
    namespaces.expectChildrenOf(pid);
  }

  @Override
  public void mayHaveForked(int pid) {
    reports.add(new Report.MayHaveForked(pid));
  }

  @Override
  public void forked(ThreadId creator, boolean byAuthor, int child) {
    if (byAuthor) {
      ProcFs.status((int) creator.tid())
          .filter(status -> status.number("Tgid", 0) == creator.pid())
          .ifPresent(status -> reportIds(creator.pid(), status));
    }
    namespaces.born(creator.pid(), child);
    reports.add(new Report.Forked(creator, child, System.nanoTime()));
  }

  /** ptrace tells of no change of ids, so they are read at the moments when they matter. */
  private void reportIds(int pid, ProcStatus status) {
    var ids = new UserIds(status.number("Uid", 0), status.number("Uid", 1));
    reports.add(new Report.UserChanged(pid, ids));
    reports.add(new Report.Regrouped(pid, status.number("NSpgid", 0)));
  }

  @Override
  public void threadCreated(ThreadId creator, int tid) {
    reports.addThread(creator, tid);
  }

  @Override
  public void executed(int pid, boolean held) {
    reports.add(new Report.Executed(pid, held));
  }

  @Override
  public void exited(ThreadId thread, int waitStatus) {
    reports.add(new Report.ThreadExited(thread, waitStatus, System.nanoTime()));
  }

  @Override
  public void suspended(ThreadId thread, boolean now) {
    JobStops.note(thread.pid(), now);
  }

  @Override
  public Delivery signalled(ThreadId thread, int signal, ThreadId parent) {
    Optional<FatalSignals.Finding> fatal = fatalSignals.examine((int) thread.tid(), signal, parent);
    if (fatal.isEmpty()) {
      return Delivery.PASS_ON;
    }
    reportIds(thread.pid(), fatal.get().status());
    reports.add(new Report.Dying(thread.pid(), signal, fatal.get().origin()));
    return fatal.get().delivery();
  }
}
