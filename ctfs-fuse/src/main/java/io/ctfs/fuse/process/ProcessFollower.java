package io.ctfs.fuse.process;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.process.ProcessEvents;
import io.ctfs.kernel.process.ProcessHost;
import io.ctfs.kernel.process.Survivors;
import io.ctfs.kernel.process.ZoneHost;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The kernel's view of Linux's processes.
 *
 * <p>A fork is reported before it returns, and a handle shows an exit before wait returns. So
 * {@link #catchUp}, called before each request, brings the kernel up to all that the client can
 * know, and no client needs a wrapper or a sleep.
 *
 * <p>The kernel's orders are queued, and carried out only when the reports have been read. A pid
 * that an order names is thus never one that has since been reused.
 *
 * <p>Every request waits for a pass, so no process may be able to prolong one. What a pass leaves
 * undone, the next one does.
 */
public final class ProcessFollower implements ProcessHost, AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(ProcessFollower.class);

  /** After this long, a pass starts no more work and waits for no more reports. */
  private static final Duration LONGEST_PASS = Duration.ofMillis(200);

  private static final Duration NEXT_PASS = Duration.ofMillis(10);

  private record Signal(int pid, int number) {}

  /** The parts that need a kernel to report to. */
  private record Parts(
      ProcessEvents kernel, ReportRelay reports, ExitReporter exits, MemberRecount recount) {}

  private final ProcessSource source;
  private final HostProcesses host;
  private final FollowedProcesses followed;
  private final MemberPlacement placement;
  private final ThreadSelection selection;
  private final TemplateUsers templateUsers;
  private final ThreadOwners owners;
  private final Queue<Signal> toSend = new ConcurrentLinkedQueue<>();
  private final Queue<Integer> toCount = new ConcurrentLinkedQueue<>();
  private final Queue<Integer> toDissolve = new ConcurrentLinkedQueue<>();
  private Set<Integer> recovered = Set.of();
  private volatile @Nullable Parts parts;
  private volatile boolean unfinished;
  private volatile boolean closed;

  public ProcessFollower(ProcessSource source, HostProcesses host) {
    this.source = source;
    this.host = host;
    this.owners = new ThreadOwners(host);
    this.followed = new FollowedProcesses(source, host);
    this.selection = source.selection();
    this.templateUsers = new TemplateUsers(selection, followed);
    this.placement = new MemberPlacement(source.boundaries(), host, followed);
  }

  /** Finds what an earlier daemon left. Called once, when the kernel has booted. */
  public synchronized void reportTo(ProcessEvents kernel) {
    var exits = new ExitReporter(source, host, followed, owners, kernel);
    var reports =
        new ReportRelay(source, host, followed, owners, exits, placement, templateUsers, kernel);
    var recount =
        new MemberRecount(source, host, followed, owners, reports, exits, placement, kernel);
    parts = new Parts(kernel, reports, exits, recount);
    recount.recover(recovered);
    finish(host.nanos() + LONGEST_PASS.toNanos());
  }

  /** Reports what happens while no request does it, until closed. */
  public void run() {
    for (var pause = new StormPause();
        !closed;
        pause.keep(parts().reports().count(), host.isReadingZonePids())) {
      if (unfinished) {
        // Waiting requests get their turn first.
        LockSupport.parkNanos(NEXT_PASS.toNanos());
      } else {
        host.await();
      }
      try {
        catchUp();
      } catch (RuntimeException bug) {
        LOG.error("internal error while following processes", bug);
      }
    }
  }

  private Parts parts() {
    return Objects.requireNonNull(parts);
  }

  /**
   * One pass: reports all that has happened, and does what is ordered. Called without the kernel's
   * lock.
   */
  public synchronized void catchUp() {
    if (closed) {
      return;
    }
    // Exits are noted before the reports are read, so each is told after all that came before it.
    Optional<HostProcesses.Exits> exited = host.poll();
    if (exited.isEmpty() && !hasOrders() && !unfinished) {
      return;
    }
    long deadline = host.nanos() + LONGEST_PASS.toNanos();
    boolean wasAwaiting = parts().exits().isAwaitingReports();
    parts().reports().read();
    exited.ifPresent(this::report);
    awaitStatuses(wasAwaiting ? host.nanos() : deadline);
    finish(deadline);
    if (followed.stopListeningIfEmpty()) {
      owners.forgetExited();
    }
  }

  /** Does what the kernel has just ordered, if anything. */
  public void carryOutOrders() {
    if (hasOrders()) {
      catchUp();
    }
  }

  private boolean hasOrders() {
    return !toSend.isEmpty()
        || !toCount.isEmpty()
        || !toDissolve.isEmpty()
        || templateUsers.hasReleasesDue();
  }

  private void report(HostProcesses.Exits exited) {
    // A thread keeps its templates until the source has reported the child that it may have left.
    exited.threads().stream()
        .filter(thread -> !source.owesReportsOf(thread))
        .forEach(parts().kernel()::threadExited);
    for (HostProcesses.Handle handle : exited.processes()) {
      followed
          .find(handle.pid())
          .filter(process -> process.handle().equals(handle))
          .ifPresent(parts().exits()::reportOnceKnown);
    }
  }

  private void awaitStatuses(long deadline) {
    ExitReporter exits = parts().exits();
    exits.reportAwaited();
    while (exits.isAwaitingReports()
        && !parts().reports().hasLoss()
        && host.nanos() - deadline < 0) {
      source.awaitReports(NEXT_PASS);
      parts().reports().read();
      exits.reportAwaited();
    }
  }

  private void finish(long deadline) {
    MemberRecount recount = parts().recount();
    boolean workLeft;
    do {
      recount.mendAnyLoss();
      // Before any kill, which would leave orphans.
      recount.searchChildren(deadline);
      drain(toSend, this::send);
      templateUsers.releaseCleared();
      placement.placeAll(deadline);
      drain(toCount, recount::add);
      recount.countAll(deadline);
      drain(toDissolve, source.boundaries()::remove);
      source.boundaries().retryRemovals();
      workLeft = hasOrders() || !recount.isDone() || !placement.isDone();
    } while (workLeft && host.nanos() - deadline < 0);
    unfinished = workLeft || parts().exits().isAwaitingReports();
    if (unfinished) {
      host.wake();
    }
  }

  /** What is added meanwhile stays in the queue. */
  private static <T> void drain(Queue<T> orders, Consumer<T> action) {
    for (int left = orders.size(); left > 0; left--) {
      action.accept(orders.remove());
    }
  }

  private void send(Signal signal) {
    followed.member(signal.pid()).ifPresent(member -> member.handle().signal(signal.number()));
  }

  /** Called without the kernel's lock, for each thread that is found to be calling. */
  public void callerIdentified(ThreadId thread) {
    if (host.isSuccessor(thread)) {
      parts().kernel().threadExited(thread);
    }
  }

  @Override
  public Optional<String> blindness() {
    return source.blindness();
  }

  @Override
  public Optional<Survivors> survivors() {
    return source.blindness().isPresent() ? Optional.empty() : Optional.of(new ByStartTime());
  }

  @Override
  public ZoneHost zones() {
    return host.zones();
  }

  @Override
  public Optional<Facts> inspect(int pid) {
    return host.facts(pid);
  }

  @Override
  public List<Integer> listProcesses() {
    List<Integer> pids = host.allProcesses();
    catchUp();
    return pids;
  }

  @Override
  public boolean isRunning(int pid) {
    return host.isRunningProgram(pid);
  }

  @Override
  public void watchProcess(int pid) throws ErrnoException {
    followed.addRunning(pid);
  }

  @Override
  public void watchThread(ThreadId thread) {
    host.watch(thread);
  }

  @Override
  public void followForks(ThreadId thread) throws ErrnoException {
    templateUsers.activating(thread);
  }

  @Override
  public int tracer() {
    return selection == ThreadSelection.NOT_NEEDED ? 0 : host.self();
  }

  @Override
  public void templatesActive(ThreadId thread, boolean any) {
    if (any) {
      templateUsers.add(thread);
    } else {
      templateUsers.remove(thread);
    }
  }

  /** The kernel calls this only at boot, and from within a pass. */
  @Override
  public boolean follow(int pid, int contract) {
    FollowedProcess process = followed.add(pid);
    process.join(contract);
    owners.started(pid, process);
    if (process.isMember()) {
      selection.enrolled(pid);
    }
    return !process.handle().cameTooLate();
  }

  @Override
  public void signal(int pid, int signal) {
    toSend.add(new Signal(pid, signal));
  }

  @Override
  public void count(int contract) {
    toCount.add(contract);
  }

  @Override
  public void dissolve(int contract) {
    toDissolve.add(contract);
  }

  /** Members live on, outside any boundary. */
  @Override
  public synchronized void close() {
    if (!closed) {
      closed = true;
      source.close();
    }
  }

  /** Tells a process from a later one with the same pid by its start time. */
  private final class ByStartTime implements Survivors {
    @Override
    public String boot() {
      return host.boot();
    }

    @Override
    public long now() {
      return host.ticks();
    }

    @Override
    public Optional<Caller> find(int pid, long time) {
      return host.startedBy(pid, time);
    }

    @Override
    public void recover(Set<Integer> contracts) {
      recovered = contracts;
    }
  }
}
