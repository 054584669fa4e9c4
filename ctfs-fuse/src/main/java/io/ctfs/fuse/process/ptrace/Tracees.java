package io.ctfs.fuse.process.ptrace;

import io.ctfs.fuse.linux.PidNamespaces;
import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.fuse.linux.Ptrace;
import io.ctfs.fuse.process.Report;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.text.Signals;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** The traced threads, and what each of their stops means. For the tracing thread alone. */
final class Tracees {

  /** SIGSTOP, SIGTSTP, SIGTTIN and SIGTTOU. */
  private static final Set<Integer> JOB_CONTROL = Set.of(19, 20, 21, 22);

  private static final class Tracee {
    private final int pid;

    /** The thread that made its process. */
    private final ThreadId parent;

    /** If not, it may be one all the same, of which the kernel has yet to hear. */
    private boolean member;

    /** Whether it can have an active template, so that its ids matter when it forks. */
    private boolean author;

    private boolean leaving;

    /** It is stopped after an exec, until we know whether it is still to be traced. */
    private boolean awaitingVerdict;

    Tracee(int pid, ThreadId parent) {
      this.pid = pid;
      this.parent = parent;
    }
  }

  private final Ptrace ptrace;
  private final ReportQueue reports;
  private final FatalSignals fatalSignals;
  private final PidNamespaces namespaces;
  private final Map<Integer, Tracee> traced = new HashMap<>();

  /** The first change of each child whose creator has yet to report it. */
  private final Map<Integer, Ptrace.Change> early = new HashMap<>();

  Tracees(Ptrace ptrace, ReportQueue reports, FatalSignals fatalSignals, PidNamespaces namespaces) {
    this.namespaces = namespaces;
    this.ptrace = ptrace;
    this.reports = reports;
    this.fatalSignals = fatalSignals;
  }

  /** Traces a thread that is activating a template. Returns why it cannot, if it cannot. */
  Optional<String> seizeAuthor(ThreadId thread) {
    int tid = (int) thread.tid();
    if (ProcFs.parentOf(thread.pid()) == ProcessHandle.current().pid()) {
      return Optional.of("the daemon cannot trace its own children");
    }
    return seize(thread.pid(), tid) ? Optional.empty() : Optional.of(PtraceChecks.refusalOf(tid));
  }

  /** Traces every thread of a member that was found running. Returns whether it could. */
  boolean seizeMember(int pid) {
    Set<Integer> tried = new HashSet<>();
    boolean all = true;
    // A thread that is not yet traced can start another meanwhile.
    for (boolean more = true; more; ) {
      more = false;
      for (int tid : ProcFs.runningThreads(pid)) {
        if (tried.add(tid) && !traced.containsKey(tid)) {
          boolean seized = seize(pid, tid);
          more |= seized;
          all &= seized;
        }
      }
    }
    enrolled(pid);
    return all;
  }

  /** An entry can be stale, after an exec by a thread that was not traced. So Linux is asked. */
  private boolean seize(int pid, int tid) {
    if (ptrace.seize(tid)) {
      traced.put(tid, new Tracee(pid, parentOf(pid)));
      namespaces.expectChildrenOf(pid);
    } else if (!ProcFs.isTracedByUs(tid)) {
      return false;
    }
    Tracee tracee = traced.get(tid);
    if (tracee != null) {
      tracee.author = true;
      tracee.leaving = false;
    }
    return true;
  }

  private ThreadId parentOf(int pid) {
    Tracee first = traced.get(pid);
    if (first != null) {
      return first.parent;
    }
    int parent = ProcFs.parentOf(pid);
    return new ThreadId(parent, parent);
  }

  void enrolled(int pid) {
    Optional.ofNullable(traced.get(pid)).ifPresent(tracee -> tracee.member = true);
  }

  /** Lets a member go on after its exec. */
  void keep(int pid) {
    Tracee tracee = traced.get(pid);
    if (tracee != null && tracee.awaitingVerdict) {
      tracee.awaitingVerdict = false;
      tracee.member = true;
      ptrace.resume(pid, 0);
    }
  }

  void release(int tid) {
    Tracee tracee = traced.get(tid);
    if (tracee == null || tracee.leaving) {
      return;
    }
    tracee.leaving = true;
    if (tracee.awaitingVerdict) {
      resume(tid, tracee, 0);
    } else if (!ptrace.interrupt(tid)) {
      traced.remove(tid);
    }
  }

  void handle(Ptrace.Change change) {
    Tracee tracee = traced.get(change.tid());
    if (change instanceof Ptrace.Stopped stop && stop.event() == Ptrace.EVENT_EXEC) {
      executed(stop);
    } else if (tracee == null) {
      ptrace.take(change);
      early.put(change.tid(), change);
    } else if (change instanceof Ptrace.Stopped stop) {
      stopped(stop, tracee);
    } else {
      exited((Ptrace.Exited) change, tracee);
    }
  }

  private void stopped(Ptrace.Stopped stop, Tracee tracee) {
    int tid = stop.tid();
    switch (stop.event()) {
      case 0 -> {
        fatalSignals.delivering(new ThreadId(tracee.pid, tid), stop.signal(), tracee.parent);
        resume(tid, tracee, stop.signal());
      }
      case Ptrace.EVENT_STOP -> {
        if (JOB_CONTROL.contains(stop.signal()) && !tracee.leaving) {
          ptrace.listen(tid);
        } else {
          resume(tid, tracee, 0);
        }
      }
      default -> {
        int child = ptrace.eventMessage(tid);
        if (child != 0) {
          boolean isThread =
              stop.event() == Ptrace.EVENT_CLONE && ProcFs.exists(new ThreadId(tracee.pid, child));
          born(new ThreadId(tracee.pid, tid), tracee, child, isThread);
        }
        resume(tid, tracee, 0);
      }
    }
  }

  private void born(ThreadId creator, Tracee parent, int tid, boolean isThread) {
    var child = isThread ? new Tracee(parent.pid, parent.parent) : new Tracee(tid, creator);
    child.member = isMember(parent);
    child.author = parent.author;
    traced.put(tid, child);
    if (isThread) {
      reports.addThread(creator, tid);
    } else {
      if (parent.author) {
        ProcFs.status((int) creator.tid()).ifPresent(status -> reports.addIds(parent.pid, status));
      }
      namespaces.born(parent.pid, tid);
      reports.add(new Report.Forked(creator, tid, System.nanoTime()));
    }
    Ptrace.Change first = early.remove(tid);
    if (first instanceof Ptrace.Exited exit) {
      forget(exit, child);
    } else if (first != null) {
      handle(first);
    }
  }

  private boolean isMember(Tracee tracee) {
    return tracee.member || traced.getOrDefault(tracee.pid, tracee).member;
  }

  /** The thread has taken the id of its process's first thread, whose end Linux does not report. */
  private void executed(Ptrace.Stopped stop) {
    int pid = stop.tid();
    int former = ptrace.eventMessage(pid);
    var tracee = new Tracee(pid, parentOf(pid));
    Tracee first = traced.put(pid, tracee);
    Tracee execer = former == pid ? first : traced.remove(former);
    tracee.member = (first != null && first.member) || (execer != null && execer.member);
    if (former != pid && former != 0) {
      reports.add(new Report.ThreadExited(new ThreadId(pid, former), 0, System.nanoTime()));
    }
    if (tracee.member) {
      reports.add(new Report.Executed(pid, /* held= */ false));
      ptrace.resume(pid, 0);
    } else {
      // To let it go later would interrupt whatever call the new program was in.
      tracee.awaitingVerdict = true;
      ptrace.take(stop);
      reports.add(new Report.Executed(pid, /* held= */ true));
    }
  }

  private void exited(Ptrace.Exited exit, Tracee tracee) {
    if (!early.isEmpty() && (exit.waitStatus() & 0x7f) == Signals.KILL) {
      claimOrphans(new ThreadId(tracee.pid, exit.tid()), tracee);
    }
    forget(exit, tracee);
    ptrace.take(exit);
  }

  private void forget(Ptrace.Exited exit, Tracee tracee) {
    traced.remove(exit.tid());
    reports.add(
        new Report.ThreadExited(
            new ThreadId(tracee.pid, exit.tid()), exit.waitStatus(), System.nanoTime()));
  }

  /** A thread that is killed in a fork never reports its child. */
  private void claimOrphans(ThreadId killed, Tracee tracee) {
    for (int tid : List.copyOf(early.keySet())) {
      int pid = ProcFs.processOf(tid);
      int parent = ProcFs.parentOf(tid);
      if (pid == tid ? parent == killed.pid() || !isRunningTracee(parent) : pid == killed.pid()) {
        born(killed, tracee, tid, pid != tid);
      }
    }
  }

  private boolean isRunningTracee(int pid) {
    return ProcFs.runningThreads(pid).stream().anyMatch(traced::containsKey);
  }

  private void resume(int tid, Tracee tracee, int signal) {
    if (!tracee.leaving) {
      ptrace.resume(tid, signal);
    } else if (ptrace.detach(tid, signal)) {
      traced.remove(tid);
    }
  }
}
