package io.ctfs.fuse.process;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.process.Death;
import io.ctfs.kernel.process.ProcessHost;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;

/**
 * A Linux whose processes and reports a test writes out. Time passes only as the test says, or in a
 * wait.
 */
final class ScriptedLinux implements ProcessSource, HostProcesses, Boundaries {
  static final int DAEMON = 2;

  /** One process. A pid that is reused gets a new one. */
  static final class ScriptedProcess {
    final int pid;
    final int parent;
    final Set<Integer> threads = new LinkedHashSet<>();
    final List<Integer> signals = new ArrayList<>();
    int boundary;
    OptionalInt waitStatus = OptionalInt.empty();

    ScriptedProcess(int pid, int parent) {
      this.pid = pid;
      this.parent = parent;
      threads.add(pid);
    }
  }

  final Map<Integer, ScriptedProcess> running = new HashMap<>();
  final Map<Integer, Integer> creators = new HashMap<>();
  final Map<Integer, SignalOrigin> origins = new HashMap<>();
  final List<Dump> dumps = new ArrayList<>();
  final List<Integer> removedBoundaries = new ArrayList<>();

  /** Reports that come only once they are waited for. */
  final List<Report> late = new ArrayList<>();

  /** The processes of which reports are sure to come. */
  final Set<Integer> owed = new LinkedHashSet<>();

  /** The threads whose handles have fired since the last poll. */
  final List<ThreadId> exitedThreads = new ArrayList<>();

  Optional<ThreadSelection> selection = Optional.empty();
  boolean tellsStatuses;
  boolean hasDescriptors = true;
  boolean listening;
  Runnable beforeEachRead = () -> {};
  Duration lookUpTime = Duration.ZERO;
  long now = 1;

  private final List<Report> queue = new ArrayList<>();
  private final Set<Held> unannounced = new LinkedHashSet<>();

  /** Starts a process, and reports nothing. */
  ScriptedProcess start(int pid, int parent) {
    var process = new ScriptedProcess(pid, parent);
    process.boundary = running.containsKey(parent) ? running.get(parent).boundary : 0;
    running.put(pid, process);
    return process;
  }

  ScriptedProcess fork(int parent, int child) {
    report(new Report.Forked(new ThreadId(parent, parent), child, ++now));
    return start(child, parent);
  }

  void startThread(int pid, int tid) {
    running.get(pid).threads.add(tid);
    report(new Report.ThreadStarted(new ThreadId(pid, tid), ++now));
  }

  /** Ends a process, and reports nothing. */
  void end(int pid, int waitStatus) {
    running.remove(pid).waitStatus = OptionalInt.of(waitStatus);
  }

  void exit(int pid, int waitStatus) {
    end(pid, waitStatus);
    report(exited(pid, pid, waitStatus));
  }

  Report exited(int pid, int tid, int waitStatus) {
    return new Report.ThreadExited(new ThreadId(pid, tid), waitStatus, ++now);
  }

  void report(Report... reports) {
    queue.addAll(List.of(reports));
  }

  @Override
  public String name() {
    return "script";
  }

  @Override
  public ThreadSelection selection() {
    return selection.orElse(ThreadSelection.NOT_NEEDED);
  }

  @Override
  public Optional<String> blindness() {
    return Optional.empty();
  }

  @Override
  public boolean owesReportsOf(int pid) {
    return owed.contains(pid);
  }

  @Override
  public boolean owesReportsOf(ThreadId thread) {
    return owed.contains(thread.pid());
  }

  @Override
  public void listen(boolean on) {
    listening = on;
  }

  @Override
  public List<Report> read() {
    beforeEachRead.run();
    List<Report> reports = List.copyOf(queue);
    queue.clear();
    return reports;
  }

  @Override
  public void awaitReports(Duration limit) {
    now += limit.toNanos();
    queue.addAll(late);
    late.clear();
  }

  @Override
  public OptionalInt creatorOf(int tid, long bornAt, Duration patience) {
    if (creators.containsKey(tid)) {
      return OptionalInt.of(creators.remove(tid));
    }
    now += patience.toNanos();
    return OptionalInt.empty();
  }

  @Override
  public Optional<SignalOrigin> originOf(FatalSignal signal) {
    return signal.threads().stream().filter(origins::containsKey).map(origins::get).findFirst();
  }

  @Override
  public Boundaries boundaries() {
    return this;
  }

  @Override
  public void close() {}

  @Override
  public boolean place(int pid, int contract) {
    running.get(pid).boundary = contract;
    return true;
  }

  @Override
  public List<Integer> processesOf(int contract) {
    return running.values().stream().filter(p -> p.boundary == contract).map(p -> p.pid).toList();
  }

  @Override
  public void remove(int contract) {
    removedBoundaries.add(contract);
  }

  @Override
  public Handle hold(int pid) {
    var handle = new Held(pid, running.get(pid), hasDescriptors);
    if (handle.announcesExit()) {
      unannounced.add(handle);
    }
    return handle;
  }

  @Override
  public void watch(ThreadId thread) {}

  @Override
  public boolean isSuccessor(ThreadId caller) {
    return false;
  }

  @Override
  public Optional<Exits> poll() {
    List<Held> exited = unannounced.stream().filter(Held::hasExited).toList();
    exited.forEach(unannounced::remove);
    List<ThreadId> threads = List.copyOf(exitedThreads);
    exitedThreads.clear();
    return exited.isEmpty() && threads.isEmpty() && queue.isEmpty()
        ? Optional.empty()
        : Optional.of(new Exits(List.copyOf(exited), threads));
  }

  @Override
  public void await() {}

  @Override
  public void wake() {}

  @Override
  public Optional<ProcessHost.Facts> facts(int pid) {
    return Optional.empty();
  }

  @Override
  public List<Integer> allProcesses() {
    return List.copyOf(running.keySet());
  }

  @Override
  public boolean isRunningProgram(int pid) {
    return running.containsKey(pid);
  }

  @Override
  public Optional<String> directoryOf(int pid) {
    return Optional.ofNullable(running.get(pid)).map(process -> "/home/" + pid);
  }

  @Override
  public List<Death.CoreFile> coreFiles(Dump dump) {
    dumps.add(dump);
    return List.of();
  }

  @Override
  public List<Integer> runningThreads(int pid) {
    return running.containsKey(pid) ? List.copyOf(running.get(pid).threads) : List.of();
  }

  @Override
  public List<Integer> runningChildren(int pid) {
    return running.values().stream().filter(p -> p.parent == pid).map(p -> p.pid).toList();
  }

  @Override
  public int parentOf(int pid) {
    now += lookUpTime.toNanos();
    return running.containsKey(pid) ? running.get(pid).parent : 0;
  }

  @Override
  public int processOf(int tid) {
    return running.values().stream()
        .filter(p -> p.threads.contains(tid))
        .map(p -> p.pid)
        .findFirst()
        .orElse(tid);
  }

  @Override
  public int self() {
    return DAEMON;
  }

  @Override
  public long nanos() {
    return now;
  }

  @Override
  public String boot() {
    return "boot";
  }

  @Override
  public long ticks() {
    return 0;
  }

  @Override
  public Optional<Caller> startedBy(int pid, long ticks) {
    return Optional.empty();
  }

  private final class Held implements Handle {
    private final int pid;
    private final ScriptedProcess process;
    private final boolean hasDescriptor;

    Held(int pid, ScriptedProcess process, boolean hasDescriptor) {
      this.pid = pid;
      this.process = process;
      this.hasDescriptor = hasDescriptor;
    }

    @Override
    public int pid() {
      return pid;
    }

    @Override
    public boolean cameTooLate() {
      return process == null;
    }

    @Override
    public boolean announcesExit() {
      return hasDescriptor && process != null;
    }

    @Override
    public boolean hasExited() {
      return process == null || process.waitStatus.isPresent();
    }

    @Override
    public OptionalInt waitStatus() {
      return tellsStatuses && announcesExit() ? process.waitStatus : OptionalInt.empty();
    }

    @Override
    public void signal(int signal) {
      if (process != null) {
        process.signals.add(signal);
      }
    }

    @Override
    public void close() {
      unannounced.remove(this);
    }
  }
}
