package io.ctfs.fuse.process.ptrace;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.fuse.linux.ProcStatus;
import io.ctfs.fuse.linux.Ptrace;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.text.Signals;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/** The real Linux. But for {@link #unblockSeize}, it is for the tracing thread alone. */
final class LinuxTracing implements Tracing {
  private final Ptrace ptrace;

  /** The thread that a seize is under way for, or 0. */
  private volatile int seizing;

  LinuxTracing(Ptrace ptrace) {
    this.ptrace = ptrace;
  }

  @Override
  public boolean seize(int tid) {
    seizing = tid;
    boolean seized = ptrace.seize(tid);
    seizing = 0;
    return seized;
  }

  /**
   * A seize waits for an exec in that process, which waits until the exits of its other threads
   * have been taken. No signal ends either wait, so another thread of ours must take those exits.
   */
  void unblockSeize(Consumer<Ptrace.Change> taken) {
    int target = seizing;
    if (target != 0) {
      int pid = ProcFs.processOf(target);
      for (int tid : ProcFs.threadsOf(pid)) {
        if (tid != pid) {
          Ptrace.takeExitFromAnyThread(tid).ifPresent(taken);
        }
      }
    }
  }

  @Override
  public void take(Ptrace.Change change) {
    ptrace.take(change);
  }

  @Override
  public int eventMessage(int tid) {
    return ptrace.eventMessage(tid);
  }

  @Override
  public void resume(int tid, int signal) {
    ptrace.resume(tid, signal);
  }

  @Override
  public void listen(int tid) {
    ptrace.listen(tid);
  }

  @Override
  public boolean interrupt(int tid) {
    return ptrace.interrupt(tid);
  }

  @Override
  public boolean detach(int tid, int signal) {
    return ptrace.detach(tid, signal);
  }

  @Override
  public void kill(int pid) {
    Libc.get().kill(pid, Signals.KILL);
  }

  @Override
  public boolean isTraced(int tid) {
    return ptrace.isTraced(tid);
  }

  @Override
  public List<Integer> tracedProcesses() {
    return ProcFs.processes().stream().filter(ptrace::isTraced).toList();
  }

  @Override
  public boolean isProcess(int tid) {
    return ptrace.isProcess(tid);
  }

  @Override
  public boolean wasKilled(ThreadId thread) {
    return ProcFs.wasKilled(thread);
  }

  @Override
  public Activity activityOf(int tid) {
    Optional<ProcStatus> status = ProcFs.status(tid).filter(found -> !found.isDying());
    if (status.isEmpty()) {
      return Activity.DYING;
    }
    return switch (status.get().state()) {
      case 'R', 't' -> Activity.RUNNING;
      case 'S' -> Activity.ASLEEP;
      default -> Activity.BLOCKED;
    };
  }

  @Override
  public long imageOf(int pid) {
    return ProcFs.stackStart(pid);
  }

  @Override
  public List<Integer> runningThreads(int pid) {
    return ProcFs.runningThreads(pid);
  }

  @Override
  public int parentOf(int pid) {
    return ProcFs.parentOf(pid);
  }
}
