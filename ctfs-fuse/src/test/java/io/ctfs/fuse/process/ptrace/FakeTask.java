package io.ctfs.fuse.process.ptrace;

import io.ctfs.fuse.linux.Ptrace;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;

/** A thread of {@link FakePtrace}. */
final class FakeTask {
  enum Call {
    FORK(Ptrace.EVENT_FORK),
    VFORK(Ptrace.EVENT_VFORK),
    /** A process whose exit signal is not SIGCHLD. */
    CLONE_PROCESS(Ptrace.EVENT_CLONE),
    CLONE_THREAD(Ptrace.EVENT_CLONE),
    /** A thread whose exit signal is SIGCHLD. */
    CLONE_THREAD_LIKE_FORK(Ptrace.EVENT_FORK),
    EXEC(Ptrace.EVENT_EXEC),
    EXIT_THREAD(0),
    EXIT(0),
    /** Runs for ever. A thread with nothing left to do sleeps for ever. */
    SPIN(0);

    final int event;

    Call(int event) {
      this.event = event;
    }

    boolean makesThread() {
      return this == CLONE_THREAD || this == CLONE_THREAD_LIKE_FORK;
    }
  }

  /** A call, and what the child that it makes will do. */
  record Step(Call call, List<Step> child) {}

  /** The places at which other threads can overtake it. */
  enum Phase {
    /** It is listed and traced, and its creator has yet to start it. */
    UNSTARTED,
    STARTING,
    IN_PROGRAM,
    MADE_CHILD,
    STARTED_CHILD,
    IN_VFORK,
    /** Its exec waits for the other threads to go. */
    AWAITING_SIBLINGS,
    /** Its exec has given it the process's id, and sleeps in closing a file. */
    EXECUTING,
    EXITING,
    ZOMBIE
  }

  final int pid;
  final Deque<Step> program;
  int tid;
  long image;
  Phase phase = Phase.IN_PROGRAM;
  boolean traced;
  boolean killed;
  boolean interrupted;
  int status;

  /** Whether it has called exit itself. */
  boolean quit;

  Call call;
  FakeTask child;
  FakeTask creator;
  Ptrace.Stopped stop;
  boolean stopTaken;
  int message;

  /** The truth that the reports are checked against. */
  String contract = "";

  boolean hasTemplate;

  FakeTask(int pid, int tid, List<Step> program) {
    this.pid = pid;
    this.tid = tid;
    this.program = new ArrayDeque<>(program);
  }

  boolean isFirst() {
    return tid == pid;
  }

  /** A stopped thread that is killed leaves its stop. */
  void kill(int waitStatus) {
    if (phase != Phase.ZOMBIE && phase != Phase.EXITING) {
      killed = true;
      stop = null;
      status = waitStatus;
    }
  }

  /** A thread that has been killed does not stop. */
  void stopFor(int event, int eventMessage) {
    if (traced && !killed) {
      stop = new Ptrace.Stopped(tid, event, 5);
      stopTaken = false;
      interrupted = false;
      message = eventMessage;
    }
  }
}
