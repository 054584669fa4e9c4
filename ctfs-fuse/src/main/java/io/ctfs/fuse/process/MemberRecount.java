package io.ctfs.fuse.process;

import io.ctfs.kernel.process.ProcessEvents;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * Finds the members that no report has named, which are called strays. It looks inside the
 * contract's boundary, and among the descendants of known members.
 */
final class MemberRecount {
  private static final Duration LONGEST_RECOVERY = Duration.ofSeconds(10);

  private final ProcessSource source;
  private final Boundaries boundaries;
  private final ThreadSelection selection;
  private final HostProcesses host;
  private final FollowedProcesses followed;
  private final ThreadOwners owners;
  private final ReportRelay reports;
  private final ExitReporter exits;
  private final MemberPlacement placement;
  private final ProcessEvents kernel;
  private final Set<Integer> due = new LinkedHashSet<>();

  /** The members that may have children of which no report has told. */
  private final Set<FollowedProcess> unsearched = new LinkedHashSet<>();

  /** The contracts that have lost such a member. A subreaper among the rest has its children. */
  private final Set<Integer> bereaved = new LinkedHashSet<>();

  MemberRecount(
      ProcessSource source,
      HostProcesses host,
      FollowedProcesses followed,
      ThreadOwners owners,
      ReportRelay reports,
      ExitReporter exits,
      MemberPlacement placement,
      ProcessEvents kernel) {
    this.source = source;
    this.boundaries = source.boundaries();
    this.selection = source.selection();
    this.host = host;
    this.followed = followed;
    this.owners = owners;
    this.reports = reports;
    this.exits = exits;
    this.placement = placement;
    this.kernel = kernel;
  }

  void add(int contract) {
    due.add(contract);
  }

  boolean isDone() {
    return due.isEmpty()
        && unsearched.isEmpty()
        && bereaved.isEmpty()
        && !reports.hasLoss()
        && !reports.hasDoubts();
  }

  /**
   * Takes over from an earlier daemon. The state folder has named the members that it knew. What
   * they have forked since is inside a boundary that a crash has left, or descends from them.
   */
  void recover(Set<Integer> contracts) {
    boundaries.takeOver(contracts);
    long deadline = host.nanos() + LONGEST_RECOVERY.toNanos();
    followed.all().stream().filter(FollowedProcess::isMember).forEach(this::meet);
    contracts.forEach(id -> enrolStrays(id, boundaries.processesOf(id), deadline));
    searchChildren(deadline);
    due.addAll(contracts);
  }

  /** After a loss, nothing that was counted from reports can be trusted. */
  void mendAnyLoss() {
    reports.takeDoubted().stream().filter(followed::has).forEach(this::meet);
    if (!reports.takeLoss()) {
      return;
    }
    kernel.reportsLost();
    List<FollowedProcess> all = followed.all();
    for (FollowedProcess process : all) {
      process.reportsLost();
      if (!process.handle().announcesExit()) {
        List<Integer> running = host.runningThreads(process.pid());
        process.threads().living().stream()
            .filter(tid -> !running.contains(tid))
            .forEach(tid -> owners.ended(tid, process));
        process.threads().keepOnly(running);
      }
      if (process.isMember()) {
        due.add(process.contract());
        unsearched.add(process);
      }
    }
    all.stream().filter(process -> process.handle().hasExited()).forEach(exits::report);
  }

  /** Each is followed before its children are listed, so that a report names any later one. */
  void searchChildren(long deadline) {
    while (hasUnsearched()) {
      FollowedProcess parent = unsearched.iterator().next();
      List<Integer> children = host.runningChildren(parent.pid());
      // Once it has exited, its pid may be another's, and so may these children.
      if (!followed.has(parent) || parent.handle().hasExited()) {
        unsearched.remove(parent);
        bereaved.add(parent.contract());
      } else if (enrolStrays(parent.contract(), children, deadline)) {
        unsearched.remove(parent);
      }
      if (isPast(deadline)) {
        return;
      }
    }
  }

  private boolean hasUnsearched() {
    if (unsearched.isEmpty() && !bereaved.isEmpty()) {
      followed.all().stream()
          .filter(member -> bereaved.contains(member.contract()) && !member.handle().hasExited())
          .forEach(unsearched::add);
      bereaved.clear();
    }
    return !unsearched.isEmpty();
  }

  /** Counts the contracts that are due, until the deadline. */
  void countAll(long deadline) {
    for (int contract : List.copyOf(due)) {
      due.remove(contract);
      boolean whole = enrolStrays(contract, boundaries.processesOf(contract), deadline);
      // A loss that has just come to light must be mended before anything is called empty.
      if (!whole || reports.hasLoss()) {
        due.add(contract);
      } else if (!due.contains(contract)) {
        kernel.counted(contract);
      }
      if (isPast(deadline)) {
        return;
      }
    }
  }

  private boolean isPast(long deadline) {
    return host.nanos() - deadline >= 0;
  }

  /** The daemon is no member, even if one has started it. */
  private List<Integer> unknown(List<Integer> pids) {
    return pids.stream()
        .filter(pid -> pid != host.self() && followed.member(pid).isEmpty())
        .toList();
  }

  /**
   * The reports are read once more first, as a process's own may have been on its way. Returns
   * false if the deadline has cut it short.
   */
  private boolean enrolStrays(int contract, List<Integer> found, long deadline) {
    List<Integer> unknown = unknown(found);
    if (!unknown.isEmpty()) {
      reports.read();
    }
    for (int pid : unknown) {
      if (followed.member(pid).isPresent() || isDeadMember(pid)) {
        continue;
      }
      kernel.strayFound(contract, pid, host.parentOf(pid));
      Optional<FollowedProcess> stray = followed.member(pid);
      if (stray.isPresent()) {
        meet(stray.get());
        // It may have forked before it was followed.
        due.add(contract);
        if (isPast(deadline)) {
          return false;
        }
      }
    }
    return true;
  }

  private boolean isDeadMember(int pid) {
    return owners.of(pid).filter(FollowedProcess::isMember).isPresent()
        && host.runningThreads(pid).isEmpty();
  }

  /** Learns what the reports would have told of a member. */
  private void meet(FollowedProcess member) {
    if (member.handle().hasExited()) {
      bereaved.add(member.contract());
      // If it had gone before it was followed, its reports may have come and gone too.
      if (source.owesReportsOf(member.pid())) {
        exits.expect(member);
      } else {
        exits.report(member);
      }
      return;
    }
    if (!selection.selectMember(member.pid())) {
      member.reportsLost();
    }
    placement.add(member);
    unsearched.add(member);
    for (int tid : host.runningThreads(member.pid())) {
      member.threads().started(tid);
      owners.started(tid, member);
    }
  }
}
