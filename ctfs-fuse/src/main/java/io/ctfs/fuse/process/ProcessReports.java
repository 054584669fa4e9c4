package io.ctfs.fuse.process;

import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.base.UserIds;
import io.ctfs.kernel.process.Death;
import io.ctfs.kernel.process.ProcessEvents;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;

/** Passes the reports of the proc connector on to the kernel. For one thread at a time. */
final class ProcessReports {
  /** Linux sends the report of an exit just after it wakes the parent. */
  private static final Duration EXIT_REPORT = Duration.ofSeconds(2);

  private static final Duration DOUBTFUL_EXIT_REPORT = Duration.ofMillis(50);

  /** Linux traces a new thread just after it reports it. */
  private static final Duration CREATOR_TRACE = Duration.ofMillis(100);

  private final Facilities facilities;

  private final Watched watched;
  private final Coroner coroner;
  private final ProcessEvents kernel;

  /** The members that are not yet in their contract's cgroup. */
  final Set<Tracked> toPlace = new LinkedHashSet<>();

  /** How many have been read. */
  final AtomicLong count = new AtomicLong();

  /** Whether Linux has dropped reports since the last recount. */
  boolean lost;

  ProcessReports(Facilities facilities, Watched watched, Coroner coroner, ProcessEvents kernel) {

    this.facilities = facilities;

    this.watched = watched;
    this.coroner = coroner;
    this.kernel = kernel;
  }

  void read() {
    if (facilities.connector.isPresent()) {
      ProcConnector connector = facilities.connector.get();
      for (List<ProcConnector.Event> events = connector.read();
          !events.isEmpty();
          events = connector.read()) {
        facilities.tracer.ifPresent(Tracer::read);
        events.forEach(this::report);
        count.addAndGet(events.size());
      }
    }
  }

  private void report(ProcConnector.Event event) {
    if (event.kind() == ProcConnector.Kind.EXIT) {
      // A trace that came too late for its birth must not be taken for the next user of this id.
      facilities.tracer.ifPresent(tracer -> tracer.takeCreator(event.tid()));
    }
    Tracked process = watched.get(event.pid());
    if (event.kind() == ProcConnector.Kind.LOST) {
      lost = true;
    } else if (event.kind() == ProcConnector.Kind.FORK) {
      reportBirth(event);
    } else if (process != null) {
      switch (event.kind()) {
        case EXEC -> reportExec(process);
        case UID -> kernel.userChanged(process.pid, new UserIds(event.first(), event.second()));
        case SETSID -> kernel.regrouped(process.pid, process.pid);
        default -> reportThreadExit(process, event);
      }
    }
  }

  /**
   * For a thread, or a CLONE_PARENT child, the report names the wrong creator, and the trace the
   * right one. The trace is waited for only where templates make the creator matter.
   */
  private void reportBirth(ProcConnector.Event event) {
    int tid = event.first();
    int pid = event.second();
    if (tid != pid) {
      Tracked process = watched.get(pid);
      coroner.born(tid, process);
      if (process != null) {
        process.threads.add(tid);
        creatorOf(tid, watched.templateUsers.contains(pid))
            .ifPresent(
                creator ->
                    kernel.threadStarted(new ThreadId(pid, creator), new ThreadId(pid, tid)));
      }
      return;
    }
    Tracked namesake = watched.get(pid);
    if (namesake != null && (namesake.complete || watched.hasExited(namesake))) {
      reportExit(namesake);
    }
    coroner.born(pid, null);
    ThreadId parent =
        creatorOf(pid, watched.templateUsers.contains(event.pid()))
            .filter(creator -> creator != event.tid())
            .map(
                creator ->
                    new ThreadId(
                        coroner
                            .processOf(creator)
                            .map(known -> known.pid)
                            .orElseGet(() -> ProcFs.processOf(creator)),
                        creator))
            .orElse(new ThreadId(event.pid(), event.tid()));
    Tracked from = watched.get(parent.pid());
    if (from != null) {
      kernel.forked(parent, pid);
      Optional.ofNullable(watched.get(pid)).ifPresent(child -> adopt(child, from, event.nanos()));
    }
  }

  private void adopt(Tracked child, Tracked parent, long bornAt) {
    child.complete = true;
    child.threads.add(child.pid);
    if (watched.templateUsers.contains(parent.pid)) {
      watched.templateUsers.add(child.pid);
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
    watched.templateUsers.remove(process.pid);
    kernel.executed(process.pid);
  }

  /** A process ends with its last thread, which need not be its first. */
  private void reportThreadExit(Tracked process, ProcConnector.Event event) {
    process.threads.remove(event.tid());
    process.waitStatus = OptionalInt.of(event.first());
    if ((event.first() & 0x7f) != 0) {
      process.struck.add(event.tid());
    }
    coroner.ended(event.tid(), process);
    // An incomplete process waits for its pidfd, if it has one.
    if ((process.complete || process.pidfd == Tracked.NO_PIDFD)
        && process.threads.isEmpty()
        && watched.hasExited(process)) {
      reportExit(process);
    } else {
      kernel.threadExited(new ThreadId(process.pid, event.tid()));
    }
  }

  /** Its pidfd says that it has gone. A member's wait status is worth waiting for. */
  void awaitAndReportExit(Tracked process) {
    long deadline =
        System.nanoTime() + (process.doubtful ? DOUBTFUL_EXIT_REPORT : EXIT_REPORT).toNanos();
    while (watched.has(process)
        && process.isMember()
        && !lost
        && (!process.threads.isEmpty() || process.waitStatus.isEmpty())) {
      Duration left = Duration.ofNanos(deadline - System.nanoTime());
      if (left.isNegative() || !facilities.connector.orElseThrow().await(left)) {
        break;
      }
      read();
    }
    reportExit(process);
  }

  void reportExit(Tracked process) {
    if (!watched.has(process)) {
      return;
    }
    Death death = process.isMember() ? coroner.examine(process) : Death.UNKNOWN;
    process.threads.forEach(tid -> coroner.ended(tid, process));
    coroner.ended(process.pid, process);
    toPlace.remove(process);
    watched.remove(process);
    kernel.exited(process.pid, death);
  }
}
