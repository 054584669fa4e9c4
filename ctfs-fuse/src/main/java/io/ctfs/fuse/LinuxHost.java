package io.ctfs.fuse;

import static io.ctfs.kernel.base.Errno.ENFILE;
import static io.ctfs.kernel.base.Errno.ESRCH;
import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.base.UserIds;
import io.ctfs.kernel.host.Threads;
import io.ctfs.kernel.process.Death;
import io.ctfs.kernel.process.ProcessEvents;
import io.ctfs.kernel.process.ProcessHost;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Tells the kernel what Linux's processes do, and carries out its orders.
 *
 * <p>Linux queues the report of a fork before fork returns, and makes a pidfd readable before wait
 * returns. So {@link #catchUp}, called before each request, brings the kernel up to all that the
 * client can know, and no client needs a wrapper or a sleep.
 *
 * <p>Locks: this object's monitor, then the kernel's lock, then {@link #tracked}. The kernel's
 * orders are queued, and carried out only when every report has been read. A pid that an order
 * names is thus never one that has since been reused.
 */
final class LinuxHost implements ProcessHost, AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(LinuxHost.class);

  /** Linux sends the report of an exit just after it wakes the parent. */
  private static final Duration EXIT_REPORT = Duration.ofSeconds(2);

  private static final Duration DOUBTFUL_EXIT_REPORT = Duration.ofMillis(50);

  /** Linux traces a new thread just after it reports it. */
  private static final Duration CREATOR_TRACE = Duration.ofMillis(100);

  private record Order(int pid, int signal) {}

  private final Facilities facilities;
  private final Pidfds pidfds = new Pidfds();
  private final ThreadWatch threads = new ThreadWatch(pidfds, Pidfds.work(true));
  private final Coroner coroner;

  /** Its monitor guards changes to it, to {@link #byPidfd}, and to {@link #listening}. */
  private final Map<Integer, Tracked> tracked = new ConcurrentHashMap<>();

  private final Map<Integer, Tracked> byPidfd = new ConcurrentHashMap<>();
  private final Queue<Order> signals = new ConcurrentLinkedQueue<>();
  private final Queue<Integer> toCount = new ConcurrentLinkedQueue<>();
  private final Queue<Integer> toDissolve = new ConcurrentLinkedQueue<>();
  private final Set<Tracked> toPlace = new LinkedHashSet<>();

  /** The processes that have used a template, so that it matters who made a thread of theirs. */
  private final Set<Integer> templateUsers = ConcurrentHashMap.newKeySet();

  private @Nullable ProcessEvents kernel;
  private boolean listening;
  private boolean recountAll;
  private boolean closed;

  LinuxHost(Facilities facilities) {
    this.facilities = facilities;
    this.coroner = new Coroner(facilities.tracer);
    facilities.connector.ifPresent(connector -> pidfds.include(connector.fd()));
  }

  /** Reports what happens as it happens, until it is closed. */
  void start(ProcessEvents events) {
    kernel = events;
    Threads.start(
        "ctfs-processes",
        () -> {
          while (!isClosed()) {
            pidfds.await();
            try {
              catchUp();
            } catch (RuntimeException bug) {
              LOG.error("internal error while following processes", bug);
            }
          }
        });
  }

  private ProcessEvents kernel() {
    return requireNonNull(kernel);
  }

  /** Identifies the thread that FUSE names. */
  Caller caller(int tid, int uid, int gid) {
    Caller caller = ProcFs.caller(tid, uid, gid);
    if (threads.isSuccessor(caller.thread())) {
      kernel().threadExited(caller.thread());
    }
    return caller;
  }

  @Override
  public Optional<String> blindness() {
    return facilities.connector.isPresent()
        ? Optional.empty()
        : Optional.of(facilities.findings().get(0).state().replaceFirst(", so .*", ""));
  }

  @Override
  public Optional<Facts> inspect(int pid) {
    return ProcFs.facts(pid);
  }

  @Override
  public void watchProcess(int pid) throws ErrnoException {
    synchronized (tracked) {
      if (!tracked.containsKey(pid)) {
        int pidfd = pidfds.open(pid, false);
        if (pidfd < 0) {
          throw cannotWatch(pid);
        }
        track(new Tracked(pid, pidfd));
      }
    }
  }

  @Override
  public void watchThread(ThreadId thread) throws ErrnoException {
    if (!threads.watch(thread)) {
      throw cannotWatch(thread.tid());
    }
    templateUsers.add(thread.pid());
  }

  private static ErrnoException cannotWatch(long id) {
    int errno = Libc.errno();
    return new ErrnoException(
        errno == ESRCH.number() ? ESRCH : ENFILE,
        "the daemon cannot watch pid " + id + ": " + Libc.get().strerror(errno));
  }

  private void track(Tracked process) {
    synchronized (tracked) {
      tracked.put(process.pid, process);
      byPidfd.put(process.pidfd, process);
      if (!listening) {
        listening = true;
        facilities.listen(true);
      }
    }
  }

  /** The kernel calls this only from within {@link #catchUp}. */
  @Override
  public void follow(int pid, int contract) {
    synchronized (tracked) {
      Tracked process = tracked.get(pid);
      if (process == null) {
        process = new Tracked(pid, pidfds.open(pid, false));
        track(process);
      }
      process.contract = contract;
      coroner.born(pid, process);
    }
  }

  @Override
  public void signal(int pid, int signal) {
    signals.add(new Order(pid, signal));
  }

  @Override
  public void count(int contract) {
    toCount.add(contract);
  }

  @Override
  public void dissolve(int contract) {
    toDissolve.add(contract);
  }

  /** Whether the kernel has given an order that {@link #catchUp} has yet to carry out. */
  boolean hasOrders() {
    return !signals.isEmpty() || !toCount.isEmpty() || !toDissolve.isEmpty();
  }

  /**
   * Reports all that has happened, and does all that is ordered. Called without the kernel's lock.
   */
  synchronized void catchUp() {
    if (closed) {
      return;
    }
    // Exits are noted before the reports are read, so that each is told after all that came before
    // it.
    List<Integer> ready = pidfds.ready();
    List<ThreadId> endedThreads = threads.takeExited(ready);
    if (ready.isEmpty() && endedThreads.isEmpty() && !hasOrders()) {
      return;
    }
    List<Tracked> ended;
    synchronized (tracked) {
      ended = ready.stream().map(byPidfd::get).filter(Objects::nonNull).toList();
    }
    readReports();
    endedThreads.forEach(kernel()::threadExited);
    ended.forEach(this::awaitAndReportExit);
    do {
      carryOutOrders();
    } while (hasOrders() || recountAll || !toPlace.isEmpty());
    synchronized (tracked) {
      if (listening && tracked.isEmpty()) {
        listening = false;
        facilities.listen(false);
      }
    }
  }

  private void readReports() {
    if (facilities.connector.isPresent()) {
      ProcConnector connector = facilities.connector.get();
      for (List<ProcConnector.Event> events = connector.read();
          !events.isEmpty();
          events = connector.read()) {
        facilities.tracer.ifPresent(Tracer::read);
        events.forEach(this::report);
      }
    }
  }

  private void report(ProcConnector.Event event) {
    Tracked process = tracked.get(event.pid());
    if (event.kind() == ProcConnector.Kind.LOST) {
      recountAll = true;
    } else if (event.kind() == ProcConnector.Kind.FORK) {
      reportBirth(event);
    } else if (process != null) {
      switch (event.kind()) {
        case EXEC -> reportExec(process);
        case UID -> kernel().userChanged(process.pid, new UserIds(event.first(), event.second()));
        case SETSID -> kernel().regrouped(process.pid, process.pid);
        default -> reportThreadExit(process, event);
      }
    }
  }

  /**
   * For a thread, or a CLONE_PARENT child, the report names the wrong creator, and the trace the
   * right one.
   */
  private void reportBirth(ProcConnector.Event event) {
    int tid = event.first();
    int pid = event.second();
    if (tid != pid) {
      Tracked process = tracked.get(pid);
      coroner.born(tid, process);
      if (process != null) {
        process.threads.add(tid);
        creatorOf(tid, templateUsers.contains(pid))
            .ifPresent(
                creator ->
                    kernel().threadStarted(new ThreadId(pid, creator), new ThreadId(pid, tid)));
      }
      return;
    }
    Tracked namesake = tracked.get(pid);
    if (namesake != null
        && (namesake.pidfd < 0 || namesake.complete || pidfds.hasExited(namesake.pidfd))) {
      reportExit(namesake);
    }
    coroner.born(pid, null);
    ThreadId parent =
        creatorOf(pid, false)
            .map(
                creator ->
                    new ThreadId(
                        coroner
                            .processOf(creator)
                            .map(known -> known.pid)
                            .orElseGet(() -> ProcFs.processOf(creator)),
                        creator))
            .orElse(new ThreadId(event.pid(), event.tid()));
    Tracked from = tracked.get(parent.pid());
    if (from != null) {
      kernel().forked(parent, pid);
      Optional.ofNullable(tracked.get(pid)).ifPresent(child -> adopt(child, from, event.nanos()));
    }
  }

  private void adopt(Tracked child, Tracked parent, long bornAt) {
    child.complete = true;
    child.threads.add(child.pid);
    if (templateUsers.contains(parent.pid)) {
      templateUsers.add(child.pid);
    }
    if (child.contract == parent.contract && bornAt > parent.placedAt) {
      child.placedAt = bornAt;
    } else if (child.isMember()) {
      toPlace.add(child);
    }
  }

  private Optional<Integer> creatorOf(int tid, boolean worthWaitingFor) {
    if (facilities.tracer.isEmpty()) {
      return Optional.empty();
    }
    Tracer tracer = facilities.tracer.get();
    long deadline = System.nanoTime() + CREATOR_TRACE.toNanos();
    Optional<Integer> creator = tracer.takeCreator(tid);
    while (creator.isEmpty() && worthWaitingFor && System.nanoTime() - deadline < 0) {
      LockSupport.parkNanos(50_000);
      tracer.read();
      creator = tracer.takeCreator(tid);
    }
    return creator;
  }

  private void reportExec(Tracked process) {
    process.threads.stream()
        .filter(tid -> tid != process.pid)
        .forEach(tid -> coroner.ended(tid, process));
    process.threads.clear();
    process.threads.add(process.pid);
    process.struck.clear();
    process.waitStatus = OptionalInt.empty();
    templateUsers.remove(process.pid);
    kernel().executed(process.pid);
  }

  /** A process ends with its last thread, which need not be its first. */
  private void reportThreadExit(Tracked process, ProcConnector.Event event) {
    process.threads.remove(event.tid());
    process.waitStatus = OptionalInt.of(event.first());
    if ((event.first() & 0x7f) != 0) {
      process.struck.add(event.tid());
    }
    coroner.ended(event.tid(), process);
    if (process.complete
        && process.threads.isEmpty()
        && (process.pidfd < 0 || pidfds.hasExited(process.pidfd))) {
      reportExit(process);
    } else {
      kernel().threadExited(new ThreadId(process.pid, event.tid()));
    }
  }

  /** Its pidfd says that it has gone. A member's wait status is worth waiting for. */
  private void awaitAndReportExit(Tracked process) {
    long deadline =
        System.nanoTime() + (process.doubtful ? DOUBTFUL_EXIT_REPORT : EXIT_REPORT).toNanos();
    while (isTracked(process)
        && process.isMember()
        && (process.complete ? !process.threads.isEmpty() : process.waitStatus.isEmpty())) {
      Duration left = Duration.ofNanos(deadline - System.nanoTime());
      if (left.isNegative() || !facilities.connector.orElseThrow().await(left)) {
        break;
      }
      readReports();
    }
    reportExit(process);
  }

  private boolean isTracked(Tracked process) {
    return process.equals(tracked.get(process.pid));
  }

  private void reportExit(Tracked process) {
    if (!isTracked(process)) {
      return;
    }
    Death death = process.isMember() ? coroner.examine(process) : Death.UNKNOWN;
    process.threads.forEach(tid -> coroner.ended(tid, process));
    coroner.ended(process.pid, process);
    templateUsers.remove(process.pid);
    toPlace.remove(process);
    synchronized (tracked) {
      tracked.remove(process.pid);
      if (byPidfd.remove(process.pidfd, process) && process.pidfd >= 0) {
        pidfds.close(process.pidfd);
      }
    }
    kernel().exited(process.pid, death);
  }

  private void carryOutOrders() {
    if (recountAll) {
      mend();
    }
    for (Order order = signals.poll(); order != null; order = signals.poll()) {
      Tracked target = tracked.get(order.pid());
      if (target != null && target.isMember() && target.pidfd >= 0) {
        pidfds.signal(target.pidfd, order.signal());
      }
    }
    for (Tracked process : toPlace) {
      if (process.pidfd >= 0
          && facilities
              .cgroups
              .filter(cgroups -> cgroups.place(process.pid, process.contract))
              .isPresent()) {
        process.placedAt = System.nanoTime();
      }
    }
    toPlace.clear();
    Set<Integer> contracts = new LinkedHashSet<>();
    for (Integer contract = toCount.poll(); contract != null; contract = toCount.poll()) {
      contracts.add(contract);
    }
    contracts.forEach(this::findStrays);
    while (!toDissolve.isEmpty()) {
      int contract = toDissolve.remove();
      facilities.cgroups.ifPresent(cgroups -> cgroups.remove(contract));
    }
    facilities.cgroups.ifPresent(Cgroups::retryRemovals);
  }

  /**
   * After a loss, nothing that was counted from reports can be trusted: only pidfds, cgroups and
   * /proc.
   */
  private void mend() {
    recountAll = false;
    kernel().reportsLost();
    List<Tracked> all = List.copyOf(tracked.values());
    for (Tracked process : all) {
      process.complete = false;
      process.doubtful = true;
      if (process.isMember()) {
        toCount.add(process.contract);
        enrolStrays(
            process.contract, ProcFs.descendants(process.pid, pid -> !tracked.containsKey(pid)));
      }
    }
    all.stream()
        .filter(process -> process.pidfd < 0 || pidfds.hasExited(process.pidfd))
        .forEach(this::reportExit);
  }

  private void findStrays(int contract) {
    enrolStrays(
        contract,
        facilities.cgroups.map(cgroups -> cgroups.processesOf(contract)).orElse(List.of()));
    // A loss that has just come to light must be mended before anything is called empty.
    if (recountAll) {
      toCount.add(contract);
    } else {
      kernel().counted(contract);
    }
  }

  /** The reports are read once more first, as a process's own may have been on its way. */
  private void enrolStrays(int contract, List<Integer> found) {
    List<Integer> unknown = found.stream().filter(pid -> !isKnownMember(pid)).toList();
    if (!unknown.isEmpty()) {
      readReports();
    }
    for (int pid : unknown) {
      if (isKnownMember(pid) || coroner.processOf(pid).filter(Tracked::isMember).isPresent()) {
        continue;
      }
      kernel().strayFound(contract, pid, ProcFs.parentOf(pid));
      Tracked stray = tracked.get(pid);
      if (stray != null && stray.isMember()) {
        stray.doubtful = true;
        toPlace.add(stray);
        // It may have forked before it was tracked.
        toCount.add(contract);
        if (stray.pidfd < 0) {
          reportExit(stray);
        }
      }
    }
  }

  private boolean isKnownMember(int pid) {
    Tracked process = tracked.get(pid);
    return process != null && process.isMember();
  }

  private synchronized boolean isClosed() {
    return closed;
  }

  /** Members live on, in the cgroups that they came from. */
  @Override
  public synchronized void close() {
    if (!closed) {
      closed = true;
      facilities.close();
    }
  }
}
