package io.ctfs.fuse.process;

import io.ctfs.kernel.process.ProcessContracts;
import java.util.Optional;

/** A process whose doings the kernel wants to hear of. Only the follower's passes use it. */
final class FollowedProcess {
  /** How much of its life the reports have covered. */
  enum History {
    /** It was running before it was followed, so it may have threads that we do not know. */
    PARTIAL,
    /** Every one of its threads has been seen to start. */
    WHOLE,
    /** A report about it may have been lost. */
    BROKEN
  }

  private final HostProcesses.Handle handle;
  private final ThreadExits threads;
  private int contract = ProcessContracts.FIRST;
  private History history = History.PARTIAL;
  private long knownSince;
  private int parentPid;
  private Optional<String> dumpDirectory = Optional.empty();
  private Optional<Report.Dying> lastSignal = Optional.empty();
  private long placedAt = Long.MAX_VALUE;

  FollowedProcess(HostProcesses.Handle handle, long now) {
    this.handle = handle;
    this.threads = new ThreadExits(handle.pid());
    this.knownSince = now;
  }

  int pid() {
    return handle.pid();
  }

  HostProcesses.Handle handle() {
    return handle;
  }

  ThreadExits threads() {
    return threads;
  }

  int contract() {
    return contract;
  }

  boolean isMember() {
    return contract != ProcessContracts.FIRST;
  }

  void join(int id) {
    contract = id;
  }

  History history() {
    return history;
  }

  /** From when its pid is known to have been its own. */
  long knownSince() {
    return knownSince;
  }

  /** Its birth has been reported. */
  void bornOf(FollowedProcess parent, long nanos) {
    history = History.WHOLE;
    knownSince = nanos;
    parentPid = parent.pid();
    threads.started(pid());

    if (contract == parent.contract && nanos > parent.placedAt) {
      placedAt = nanos;
    }
  }

  void dying(Report.Dying report) {
    lastSignal = Optional.of(report);
  }

  /** The signal that a report has said will end it. */
  Optional<Report.Dying> lastSignal() {
    return lastSignal;
  }

  void dumpsIn(Optional<String> directory) {
    dumpDirectory = directory;
  }

  HostProcesses.Dump dump() {
    return new HostProcesses.Dump(pid(), parentPid, dumpDirectory, knownSince);
  }

  void reportsLost() {
    history = History.BROKEN;
  }

  /** Whether it was put, or born, inside its contract's boundary. */
  boolean isPlaced() {
    return placedAt != Long.MAX_VALUE;
  }

  void placed(long nanos) {
    placedAt = nanos;
  }
}
