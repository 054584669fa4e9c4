package io.ctfs.fuse.process;

import static io.ctfs.kernel.base.Errno.ENFILE;
import static io.ctfs.kernel.base.Errno.ESRCH;
import static java.util.Objects.requireNonNull;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.fuse.linux.Pidfds;
import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.host.Threads;
import io.ctfs.kernel.process.ProcessEvents;
import io.ctfs.kernel.process.ProcessHost;
import io.ctfs.kernel.process.Survivors;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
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
 * <p>Locks: this object's monitor, then the kernel's lock, then {@link #watched}. The kernel's
 * orders are queued, and carried out only when every report has been read. A pid that an order
 * names is thus never one that has since been reused.
 */
public final class LinuxHost implements ProcessHost, AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(LinuxHost.class);

  private record Order(int pid, int signal) {}

  private final Facilities facilities;
  private final Pidfds pidfds = new Pidfds();
  private final ThreadWatch threads = new ThreadWatch(pidfds, Pidfds.work(true));
  private final Coroner coroner;

  private final Watched watched;
  private final LinuxSurvivors survivors = new LinuxSurvivors();
  private final Queue<Order> signals = new ConcurrentLinkedQueue<>();
  private final Queue<Integer> toCount = new ConcurrentLinkedQueue<>();
  private final Queue<Integer> toDissolve = new ConcurrentLinkedQueue<>();
  private @Nullable Running running;
  private boolean closed;

  /** The parts that need a kernel to report to. */
  private record Running(ProcessEvents kernel, ProcessReports reports, Census census) {}

  public LinuxHost(Facilities facilities) {
    this.facilities = facilities;
    this.watched = new Watched(facilities, pidfds);
    this.coroner = new Coroner(facilities.tracer);
    facilities.connector.ifPresent(connector -> pidfds.include(connector.fd()));
  }

  /** Finds what an earlier daemon left, then reports what happens as it happens, until closed. */
  public synchronized void start(ProcessEvents kernel) {
    var reports = new ProcessReports(facilities, watched, coroner, kernel);
    var census = new Census(facilities.cgroups, watched, coroner, reports, kernel);
    running = new Running(kernel, reports, census);
    census.recover(survivors.recovered());
    carryOutOrders(census);
    Threads.start(
        "ctfs-processes",
        () -> {
          for (var pace = new Pace(); !isClosed(); pace.keep(reports.count.get())) {
            pidfds.await();
            try {
              catchUp();
            } catch (RuntimeException bug) {
              LOG.error("internal error while following processes", bug);
            }
          }
        });
  }

  /** Identifies the thread that FUSE names. */
  public void callerIdentified(ThreadId thread) {
    if (threads.isSuccessor(thread)) {
      requireNonNull(running).kernel().threadExited(thread);
    }
  }

  @Override
  public Optional<String> blindness() {
    return facilities.connector.isPresent()
        ? Optional.empty()
        : Optional.of(facilities.findings().get(0).state().replaceFirst(", so .*", ""));
  }

  @Override
  public Optional<Survivors> survivors() {
    return facilities.connector.map(present -> survivors);
  }

  @Override
  public Optional<Facts> inspect(int pid) {
    return ProcFs.facts(pid);
  }

  @Override
  public void watchProcess(int pid) throws ErrnoException {
    if (!watched.addIfAlive(pid)) {
      throw cannotWatch(pid);
    }
  }

  @Override
  public void watchThread(ThreadId thread) throws ErrnoException {
    if (!threads.watch(thread)) {
      throw cannotWatch(thread.tid());
    }
    watched.templateUsers.add(thread.pid());
  }

  private static ErrnoException cannotWatch(long id) {
    int errno = Libc.errno();
    return new ErrnoException(
        errno == ESRCH.number() ? ESRCH : ENFILE,
        "the daemon cannot watch pid " + id + ": " + Libc.get().strerror(errno));
  }

  /** The kernel calls this only at boot, and from within {@link #catchUp}. */
  @Override
  public void follow(int pid, int contract) {
    Tracked process = watched.add(pid);
    process.contract = contract;
    coroner.born(pid, process);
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
  public void carryOutOrders() {
    if (hasOrders()) {
      catchUp();
    }
  }

  private boolean hasOrders() {
    return !signals.isEmpty() || !toCount.isEmpty() || !toDissolve.isEmpty();
  }

  /**
   * Reports all that has happened, and does all that is ordered. Called without the kernel's lock.
   */
  public synchronized void catchUp() {
    if (closed) {
      return;
    }
    // Exits are noted before the reports are read, so that each is told after all that came before
    // it.
    List<Integer> ready = pidfds.ready();
    // Before any is closed: a request on another thread could give its number to a living process.
    List<Tracked> ended = watched.withPidfds(ready);
    List<ThreadId> endedThreads = threads.takeExited(ready);
    if (ready.isEmpty() && endedThreads.isEmpty() && !hasOrders()) {
      return;
    }
    Running parts = requireNonNull(running);
    parts.reports().read();
    endedThreads.forEach(parts.kernel()::threadExited);
    ended.forEach(parts.reports()::awaitAndReportExit);
    carryOutOrders(parts.census());
    watched.restIfIdle();
  }

  private void carryOutOrders(Census census) {
    do {
      census.mendIfLost();
      carryOutSignals();
      census.place();
      while (!toCount.isEmpty()) {
        census.countLater(toCount.remove());
      }
      census.count();
      while (!toDissolve.isEmpty()) {
        int contract = toDissolve.remove();
        facilities.cgroups.ifPresent(cgroups -> cgroups.remove(contract));
      }
      facilities.cgroups.ifPresent(Cgroups::retryRemovals);
    } while (hasOrders() || !census.isDone());
  }

  private void carryOutSignals() {
    for (Order order = signals.poll(); order != null; order = signals.poll()) {
      Tracked target = watched.get(order.pid());
      if (target != null && target.isMember()) {
        watched.signal(target, order.signal());
      }
    }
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
