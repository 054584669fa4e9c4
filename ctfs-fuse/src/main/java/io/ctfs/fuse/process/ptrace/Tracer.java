package io.ctfs.fuse.process.ptrace;

import io.ctfs.fuse.linux.Ptrace;
import io.ctfs.fuse.process.ptrace.Tracee.State;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.text.Signals;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.LongSupplier;

/**
 * What each stop and exit of a traced thread means. It is a state machine: it has no thread, never
 * waits, and knows Linux only as {@link Tracing}. The package's comment gives its invariants.
 */
final class Tracer {
  /** SIGSTOP, SIGTSTP, SIGTTIN and SIGTTOU. */
  private static final Set<Integer> JOB_CONTROL = Set.of(19, 20, 21, 22);

  /** A seize also fails for a thread that has just ended, or has changed its id in an exec. */
  private static final int MOST_FAILED_ROUNDS = 3;

  private final Tracing linux;
  private final TraceListener listener;
  private final Tracees tracees = new Tracees();
  private final Newborns newborns;

  Tracer(Tracing linux, TraceListener listener, LongSupplier clock) {
    this.linux = linux;
    this.listener = listener;
    this.newborns = new Newborns(linux, tracees, clock, this::born);
  }

  /** Traces a thread that is activating a template. Returns whether it could. */
  boolean seizeAuthor(ThreadId thread) {
    int tid = (int) thread.tid();
    if (!linux.isTraced(tid) && !linux.seize(tid)) {
      return false;
    }
    Tracee tracee = seized(thread.pid(), tid);
    tracee.author = true;
    tracee.leaving = false;
    return true;
  }

  /** Traces every thread of a member that was found running. Returns whether it could. */
  boolean seizeMember(int pid) {
    // A thread that is not yet traced can start another meanwhile.
    for (int failures = 0; failures < MOST_FAILED_ROUNDS; ) {
      List<Integer> threads = linux.runningThreads(pid);
      List<Integer> untraced = threads.stream().filter(tid -> !linux.isTraced(tid)).toList();
      if (untraced.isEmpty()) {
        enrolled(pid);
        return !threads.isEmpty();
      }
      failures++;
      for (int tid : untraced) {
        if (linux.seize(tid)) {
          failures = 0;
          // The seize may have waited for this thread's exec, which gave it the process's id.
          stopIfAwake(seized(pid, linux.isTraced(tid) ? tid : pid));
        }
      }
    }
    enrolled(pid);
    return false;
  }

  private void stopIfAwake(Tracee tracee) {
    if (linux.activityOf(tracee.tid) != Tracing.Activity.ASLEEP) {
      tracee.seizedAwake = linux.interrupt(tracee.tid);
    }
  }

  private Tracee seized(int pid, int tid) {
    Tracee known = tracees.thread(tid);
    if (known != null && known.process.pid == pid) {
      return known;
    }
    TracedProcess process = tracees.process(pid);
    if (process == null) {
      int parent = linux.parentOf(pid);
      process = new TracedProcess(pid, new ThreadId(parent, parent));
      listener.seized(pid);
    }
    process.singleThreaded = false;
    return add(process, tid, State.RUNNING);
  }

  private Tracee add(TracedProcess process, int tid, State state) {
    var tracee = new Tracee(process, tid, state);
    tracees.add(tracee);
    listener.started(tracee.id());
    return tracee;
  }

  /** The process is a member, so it need not be held after an exec. */
  void enrolled(int pid) {
    TracedProcess process = tracees.process(pid);
    if (process != null) {
      process.member = true;
    }
  }

  void templatesCleared(int tid) {
    Tracee tracee = tracees.thread(tid);
    if (tracee != null) {
      tracee.author = false;
    }
  }

  /** Lets a process go on that is held after its exec. */
  void keep(int pid) {
    Tracee tracee = tracees.thread(pid);
    if (tracee != null && tracee.state == State.HELD) {
      resume(tracee, 0);
    }
  }

  void release(int tid) {
    Tracee tracee = tracees.thread(tid);
    if (tracee == null || tracee.leaving || tracee.state == State.EXECUTED) {
      return;
    }
    tracee.leaving = true;
    if (tracee.state == State.HELD) {
      resume(tracee, 0);
    } else if (!linux.interrupt(tid)) {
      dropIfVanished(tid);
    }
  }

  /** Linux tells nothing of a first thread that an untraced thread's exec has ended. */
  void dropIfVanished(int pid) {
    Tracee first = tracees.thread(pid);
    if (first != null && first.process.pid == pid && !linux.isTraced(pid)) {
      remove(first, /* killed= */ true);
    }
  }

  /** Whether {@link #settle} is due once the changes that are waiting have been handled. */
  boolean isUnsettled() {
    return newborns.isSearching();
  }

  /** How soon {@link #settle} is due if nothing changes. */
  Optional<Duration> patience() {
    return newborns.patience();
  }

  /** Accounts for the children of killed threads, as far as that can be done now. */
  void settle() {
    newborns.settle();
  }

  void handle(Ptrace.Change change) {
    Tracee tracee = tracees.thread(change.tid());
    TracedProcess process = tracees.process(change.tid());
    if (change instanceof Ptrace.Stopped stop) {
      if (process != null && stop.event() == Ptrace.EVENT_EXEC) {
        executed(process, stop);
      } else if (tracee != null) {
        stopped(tracee, stop);
      } else {
        newborns.hold(stop);
      }
    } else if (process != null) {
      processExited(process, (Ptrace.Exited) change);
      linux.take(change);
    } else if (tracee != null) {
      exited(tracee, ((Ptrace.Exited) change).waitStatus(), linux.wasKilled(tracee.id()));
      linux.take(change);
    } else {
      newborns.hold(change);
    }
  }

  private void stopped(Tracee tracee, Ptrace.Stopped stop) {
    if (stop.event() != 0 && stop.event() != Ptrace.EVENT_STOP) {
      int child = linux.eventMessage(tracee.tid);
      if (child == 0) {
        return;
      }
      born(tracee, child);
    }
    newborns.ruleOut(tracee);
    if (tracee.seizedAwake) {
      tracee.seizedAwake = false;
      listener.mayHaveForked(tracee.process.pid);
    }
    if (stop.event() == 0) {
      deliver(tracee, stop.signal());
    } else if (JOB_CONTROL.contains(stop.signal()) && !tracee.leaving) {
      enter(tracee, State.SUSPENDED);
      linux.listen(tracee.tid);
    } else {
      resume(tracee, 0);
    }
  }

  private void deliver(Tracee tracee, int signal) {
    TracedProcess process = tracee.process;
    switch (listener.signalled(tracee.id(), signal, process.parent)) {
      case PASS_ON -> {}
      case DETACH -> tracee.leaving = true;
      case KILL -> {
        process.fault = signal;
        linux.kill(process.pid);
      }
    }
    resume(tracee, signal);
  }

  /** The kind of event does not tell a thread from a process: it goes by the flags of the clone. */
  private void born(Tracee creator, int tid) {
    boolean isProcess = newborns.isProcess(tid);
    TracedProcess home = creator.process;
    if (isProcess) {
      newborns.pidReused(tid);
      home = new TracedProcess(tid, creator.id());
      home.member = creator.process.member;
      home.singleThreaded = true;
      home.image = creator.process.image;
    } else if (home.singleThreaded) {
      home.singleThreaded = false;
      home.image = linux.imageOf(home.pid);
    }
    Tracee child = add(home, tid, State.NEW);
    child.author = creator.author;
    if (isProcess) {
      listener.forked(creator.id(), creator.author, tid);
    } else {
      listener.threadCreated(creator.id(), tid);
    }
    Ptrace.Change first = newborns.handOver(tid);
    if (first instanceof Ptrace.Stopped stop) {
      stopped(child, stop);
    } else if (first instanceof Ptrace.Exited exit) {
      exited(child, exit.waitStatus(), /* killed= */ false);
    }
  }

  /** The thread has taken the id of its process's first, whose end Linux does not report. */
  private void executed(TracedProcess old, Ptrace.Stopped stop) {
    // Linux refuses every call on a thread with a new id until its stop has been taken.
    linux.take(stop);
    int former = linux.eventMessage(old.pid);
    if (former == 0) {
      return;
    }
    var process = new TracedProcess(old.pid, old.parent);
    process.member = old.member;
    process.singleThreaded = true;
    Tracee tracee = add(process, old.pid, State.EXECUTED);
    for (Tracee thread : List.copyOf(old.threads)) {
      if (thread.tid == old.pid) {
        remove(thread, /* killed= */ former != old.pid);
      } else {
        exited(thread, 0, /* killed= */ thread.tid != former);
      }
    }
    newborns.afterChildrenOf(old.pid, () -> reportExec(tracee));
  }

  private void reportExec(Tracee tracee) {
    // To let one go later that is no member would interrupt whatever call its new program was in.
    boolean held = !tracee.process.member;
    listener.executed(tracee.tid, held);
    if (held) {
      enter(tracee, State.HELD);
    } else if (tracee.process.threads.contains(tracee)) {
      resume(tracee, 0);
    }
  }

  /** The first thread's exit comes last. Any other that is left was killed during its exec. */
  private void processExited(TracedProcess process, Ptrace.Exited exit) {
    int status = exit.waitStatus();
    boolean inExec = process.threads.size() > 1;
    for (Tracee thread : List.copyOf(process.threads)) {
      boolean killed =
          process.singleThreaded ? status == Signals.KILL : inExec || linux.wasKilled(thread.id());
      exited(thread, status, killed);
    }
  }

  private void exited(Tracee tracee, int waitStatus, boolean killed) {
    int fault = tracee.process.fault;
    int status = fault != 0 && waitStatus == Signals.KILL ? fault : waitStatus;
    forget(tracee, killed);
    newborns.afterChildrenOf(
        tracee.process.pid,
        () -> {
          listener.exited(tracee.id(), status);
          listener.finished(tracee.id());
        });
  }

  /** For a thread that has no exit to report. */
  private void remove(Tracee tracee, boolean killed) {
    forget(tracee, killed);
    newborns.afterChildrenOf(tracee.process.pid, () -> listener.finished(tracee.id()));
  }

  private void forget(Tracee tracee, boolean killed) {
    tracees.remove(tracee);
    if (killed && tracee.state == State.RUNNING) {
      newborns.suspect(tracee);
    } else {
      newborns.ruleOut(tracee);
    }
    if (tracee.state == State.SUSPENDED) {
      listener.suspended(tracee.id(), false);
    }
  }

  private void resume(Tracee tracee, int signal) {
    enter(tracee, State.RUNNING);
    if (!tracee.leaving) {
      linux.resume(tracee.tid, signal);
    } else if (linux.detach(tracee.tid, signal)) {
      remove(tracee, /* killed= */ false);
    }
  }

  private void enter(Tracee tracee, State state) {
    if ((tracee.state == State.SUSPENDED) != (state == State.SUSPENDED)) {
      listener.suspended(tracee.id(), state == State.SUSPENDED);
    }
    tracee.state = state;
  }
}
