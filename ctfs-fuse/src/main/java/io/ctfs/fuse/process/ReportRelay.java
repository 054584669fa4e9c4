package io.ctfs.fuse.process;

import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.process.ProcessEvents;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;

/** Passes the source's reports on to the kernel, for the processes that are followed. */
final class ReportRelay {
  /** How long one reading may wait, in all, to learn who made its threads and children. */
  private static final Duration CREATOR_WAIT = Duration.ofMillis(100);

  private final ProcessSource source;
  private final HostProcesses host;
  private final FollowedProcesses followed;
  private final ThreadOwners owners;
  private final ExitReporter exits;
  private final MemberPlacement placement;
  private final TemplateUsers templateUsers;
  private final ProcessEvents kernel;
  private final BirthCheck birthCheck;
  private final AtomicLong count = new AtomicLong();
  private final Set<FollowedProcess> doubted = new LinkedHashSet<>();
  private Duration creatorWaitLeft = CREATOR_WAIT;
  private boolean lost;

  ReportRelay(
      ProcessSource source,
      HostProcesses host,
      FollowedProcesses followed,
      ThreadOwners owners,
      ExitReporter exits,
      MemberPlacement placement,
      TemplateUsers templateUsers,
      ProcessEvents kernel) {
    this.source = source;
    this.host = host;
    this.followed = followed;
    this.owners = owners;
    this.exits = exits;
    this.placement = placement;
    this.templateUsers = templateUsers;
    this.kernel = kernel;
    this.birthCheck = new BirthCheck(source.boundaries(), host, followed, exits);
  }

  void read() {
    creatorWaitLeft = CREATOR_WAIT;
    List<Report> reports = source.read();
    reports.forEach(this::relay);
    if (reports.contains(new Report.Lost())) {
      birthCheck.dropStrangers(
          reports.stream()
              .filter(Report.Forked.class::isInstance)
              .map(Report.Forked.class::cast)
              .toList());
    }
    count.addAndGet(reports.size());
  }

  /** How many reports have been read. Any thread may ask. */
  long count() {
    return count.get();
  }

  /** Whether reports have been lost since {@link #takeLoss} was last called. */
  boolean hasLoss() {
    return lost;
  }

  boolean takeLoss() {
    boolean was = lost;
    lost = false;
    return was;
  }

  boolean hasDoubts() {
    return !doubted.isEmpty();
  }

  /** The members that may have a child or a thread of which no report will tell. */
  List<FollowedProcess> takeDoubted() {
    List<FollowedProcess> taken = List.copyOf(doubted);
    doubted.clear();
    return taken;
  }

  private void relay(Report report) {
    if (report instanceof Report.Forked fork) {
      forked(fork);
      templateUsers.releaseIfUnneeded(new ThreadId(fork.child(), fork.child()));
    } else if (report instanceof Report.ThreadStarted start) {
      threadStarted(start);
      templateUsers.releaseIfUnneeded(start.thread());
    } else if (report instanceof Report.ThreadExited exit) {
      followed.find(exit.thread().pid()).ifPresent(process -> threadExited(process, exit));
    } else if (report instanceof Report.Executed exec) {
      followed.find(exec.pid()).ifPresent(this::executed);
      if (exec.held()) {
        templateUsers.keepOrRelease(exec.pid());
      }
    } else if (report instanceof Report.Dumping dump) {
      followed.member(dump.pid()).ifPresent(member -> member.dumpsIn(host.directoryOf(dump.pid())));
    } else if (report instanceof Report.Dying dying) {
      followed.find(dying.pid()).ifPresent(process -> process.dying(dying));
    } else if (report instanceof Report.MayHaveForked doubt) {
      followed.member(doubt.pid()).ifPresent(doubted::add);
    } else if (report instanceof Report.UserChanged change) {
      followed.find(change.pid()).ifPresent(known -> kernel.userChanged(known.pid(), change.ids()));
    } else if (report instanceof Report.Regrouped move) {
      followed
          .find(move.pid())
          .ifPresent(known -> kernel.regrouped(known.pid(), move.processGroup()));
    } else {
      lost = true;
    }
  }

  private void forked(Report.Forked fork) {
    int pid = fork.child();
    // A namesake that is running, and whose birth we have not seen, is the child itself.
    followed
        .find(pid)
        .filter(
            namesake ->
                namesake.history() == FollowedProcess.History.WHOLE
                    || namesake.handle().hasExited())
        .ifPresent(exits::report);
    if (followed.find(pid).isEmpty()) {
      owners.reused(pid);
    }
    ThreadId creator = creatorOf(fork);
    Optional<FollowedProcess> parent = followed.find(creator.pid());
    if (parent.isEmpty()) {
      return;
    }
    kernel.forked(creator, pid);
    followed
        .find(pid)
        .ifPresent(
            child -> {
              child.bornOf(parent.get(), fork.nanos());
              if (child.isMember() && !child.isPlaced()) {
                placement.add(child);
              }
              if (child.handle().cameTooLate()) {
                exits.expect(child);
              }
            });
  }

  private ThreadId creatorOf(Report.Forked fork) {
    ThreadId reported = fork.parent();
    OptionalInt traced = traceCreator(fork.child(), fork.nanos(), reported.pid());
    if (traced.isEmpty() || traced.getAsInt() == reported.tid()) {
      return reported;
    }
    int tid = traced.getAsInt();
    return new ThreadId(
        owners.of(tid).map(FollowedProcess::pid).orElseGet(() -> host.processOf(tid)), tid);
  }

  private void threadStarted(Report.ThreadStarted start) {
    ThreadId thread = start.thread();
    int tid = (int) thread.tid();
    Optional<FollowedProcess> process = followed.find(thread.pid());
    if (process.isEmpty()) {
      owners.reused(tid);
      return;
    }
    owners.started(tid, process.get());
    process.get().threads().started(tid);
    traceCreator(tid, start.nanos(), thread.pid())
        .ifPresent(creator -> kernel.threadStarted(new ThreadId(thread.pid(), creator), thread));
  }

  /** The creator is waited for only where templates make it matter. */
  private OptionalInt traceCreator(int tid, long bornAt, int reportedProcess) {
    if (!templateUsers.includeAnyOf(reportedProcess)) {
      return source.creatorOf(tid, bornAt, Duration.ZERO);
    }
    long start = host.nanos();
    OptionalInt creator = source.creatorOf(tid, bornAt, creatorWaitLeft);
    creatorWaitLeft =
        Duration.ofNanos(Math.max(0, creatorWaitLeft.toNanos() - (host.nanos() - start)));
    return creator;
  }

  private void executed(FollowedProcess process) {
    process.threads().living().forEach(tid -> owners.ended(tid, process));
    owners.started(process.pid(), process);
    process.threads().executed();

    kernel.executed(process.pid());
  }

  /** A process ends with its last thread, which need not be its first. */
  private void threadExited(FollowedProcess process, Report.ThreadExited exit) {
    int tid = (int) exit.thread().tid();
    if (!process.threads().exited(tid, exit.waitStatus(), exit.nanos())) {
      return;
    }
    owners.ended(tid, process);
    // One that may have unknown threads waits for its handle, since their reports may follow.
    boolean reportsDecide =
        process.history() == FollowedProcess.History.WHOLE || !process.handle().announcesExit();
    if (reportsDecide && process.threads().areAllIn() && process.handle().hasExited()) {
      exits.report(process);
    } else {
      kernel.threadExited(exit.thread());
    }
  }
}
