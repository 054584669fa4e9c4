package io.ctfs.fuse.process;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.process.Death;
import io.ctfs.kernel.process.ProcessHost;
import io.ctfs.kernel.process.ZoneHost;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;

/** What any program can learn of a single process, and do to it. */
public interface HostProcesses {
  /** A hold on one process. */
  interface Handle {
    int pid();

    /** Whether the process had already gone when the handle was made. */
    boolean cameTooLate();

    /** Whether {@link #poll} will name it. If not, only the reports tell of its exit. */
    boolean announcesExit();

    boolean hasExited();

    /** What wait(2) gives for it, once it has exited, on a Linux that tells others. */
    OptionalInt waitStatus();

    /** Every report must have been read, so that a bare pid is not one that has been reused. */
    void signal(int signal);

    void close();
  }

  /** The exits that have not been named before. Each can be seen before wait(2) returns. */
  record Exits(List<Handle> processes, List<ThreadId> threads) {}

  /**
   * A process that has dumped core.
   *
   * @param parent the process that made it, or 0
   * @param directory its working directory, if that was seen during the dump
   * @param notBefore a time before the dump, on the clock of the reports
   */
  record Dump(int pid, int parent, Optional<String> directory, long notBefore) {}

  /** Holds a process even if it has gone, as reports about it may be yet to come. */
  Handle hold(int pid);

  /** Has {@link #poll} name the exit of a thread that is waiting for our answer. */
  void watch(ThreadId thread);

  /** Whether a caller has taken over the ids of a watched thread, which is then forgotten. */
  boolean isSuccessor(ThreadId caller);

  /** Nothing if there are neither exits nor reports to read. It costs one system call then. */
  Optional<Exits> poll();

  /** Sleeps until {@link #poll} has something, or {@link #wake} has been called. */
  void await();

  void wake();

  Optional<ProcessHost.Facts> facts(int pid);

  /** Every process, with the zombies and Linux's own threads. Any thread may ask. */
  List<Integer> allProcesses();

  /** Whether it is none of those. Any thread may ask. */
  boolean isRunningProgram(int pid);

  /** Its working directory, unless it has ended. */
  Optional<String> directoryOf(int pid);

  /** The files that hold its core, as far as they can be found in a short time. */
  List<Death.CoreFile> coreFiles(Dump dump);

  List<Integer> runningThreads(int pid);

  List<Integer> runningChildren(int pid);

  /** The parent's pid, or 0 if the process has gone. */
  int parentOf(int pid);

  /** The process of a thread. One that has gone is taken to have been its process's first. */
  int processOf(int tid);

  default ZoneHost zones() {
    return ZoneHost.NONE;
  }

  /** Whether the pids of processes in a zone have lately been wanted, which go with them. */
  default boolean isReadingZonePids() {
    return false;
  }

  /** The daemon's own pid. */
  int self();

  /** The time, on the clock of the reports. */
  long nanos();

  /** Names this run of Linux. */
  String boot();

  /** The time since boot, in the unit in which {@link #startedBy} takes it. */
  long ticks();

  /** The process with this pid, if it is running and had started by then. */
  Optional<Caller> startedBy(int pid, long ticks);
}
