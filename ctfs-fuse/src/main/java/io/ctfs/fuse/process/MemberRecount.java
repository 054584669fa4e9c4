package io.ctfs.fuse.process;

import io.ctfs.kernel.process.ProcessEvents;
import java.util.ArrayDeque;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;

/**
 * Finds the members that no report has named, which are called strays. It looks inside the
 * contract's boundary, and among the descendants of known members.
 */
final class MemberRecount {
  private final Boundaries boundaries;
  private final Attention attention;
  private final HostProcesses host;
  private final FollowedProcesses followed;
  private final ThreadOwners owners;
  private final ReportRelay reports;
  private final ExitReporter exits;
  private final MemberPlacement placement;
  private final ProcessEvents kernel;
  private final Set<Integer> due = new LinkedHashSet<>();

  MemberRecount(
      ProcessSource source,
      HostProcesses host,
      FollowedProcesses followed,
      ThreadOwners owners,
      ReportRelay reports,
      ExitReporter exits,
      MemberPlacement placement,
      ProcessEvents kernel) {
    this.boundaries = source.boundaries();
    this.attention = source.attention().orElse(Attention.NOT_NEEDED);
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
    return due.isEmpty() && !reports.hasLoss();
  }

  /**
   * Takes over from an earlier daemon. The state folder has named the members that it knew. What
   * they have forked since is inside a boundary that a crash has left, or descends from them.
   */
  void recover(Set<Integer> contracts) {
    boundaries.takeOver(contracts);
    List<FollowedProcess> named =
        followed.all().stream().filter(FollowedProcess::isMember).toList();
    named.forEach(this::meet);
    Set<Integer> inside = new HashSet<>();
    for (int contract : contracts) {
      List<Integer> found = boundaries.processesOf(contract);
      inside.addAll(found);
      enrolStrays(contract, found);
    }
    named.stream().filter(member -> !inside.contains(member.pid())).forEach(this::enrolDescendants);
    due.addAll(contracts);
  }

  /** After a loss, nothing that was counted from reports can be trusted. */
  void mendAnyLoss() {
    if (!reports.takeLoss()) {
      return;
    }
    kernel.reportsLost();
    List<FollowedProcess> all = followed.all();
    for (FollowedProcess process : all) {
      process.reportsLost();
      if (!process.handle().announcesExit()) {
        process.threads().keepOnly(host.runningThreads(process.pid()));
      }
      if (process.isMember()) {
        due.add(process.contract());
        enrolDescendants(process);
      }
    }
    all.stream().filter(process -> process.handle().hasExited()).forEach(exits::report);
  }

  void countAll() {
    List<Integer> contracts = List.copyOf(due);
    due.clear();
    for (int contract : contracts) {
      enrolStrays(contract, boundaries.processesOf(contract));
      // A loss that has just come to light must be mended before anything is called empty.
      if (reports.hasLoss()) {
        due.add(contract);
      } else {
        kernel.counted(contract);
      }
    }
  }

  /** Each is followed before its children are listed, so that a report names any later one. */
  private void enrolDescendants(FollowedProcess member) {
    Queue<FollowedProcess> parents = new ArrayDeque<>(List.of(member));
    while (!parents.isEmpty()) {
      FollowedProcess parent = parents.remove();
      List<Integer> children = unknown(host.runningChildren(parent.pid()));
      // Once it has exited, its pid may be another's, and so may these children.
      if (followed.has(parent) && !parent.handle().hasExited()) {
        enrolStrays(member.contract(), children);
        children.forEach(pid -> followed.member(pid).ifPresent(parents::add));
      }
    }
  }

  /** The daemon is no member, even if one has started it. */
  private List<Integer> unknown(List<Integer> pids) {
    return pids.stream()
        .filter(pid -> pid != host.self() && followed.member(pid).isEmpty())
        .toList();
  }

  /** The reports are read once more first, as a process's own may have been on its way. */
  private void enrolStrays(int contract, List<Integer> found) {
    List<Integer> unknown = unknown(found);
    if (!unknown.isEmpty()) {
      reports.read();
    }
    for (int pid : unknown) {
      if (followed.member(pid).isPresent()
          || owners.of(pid).filter(FollowedProcess::isMember).isPresent()) {
        continue;
      }
      kernel.strayFound(contract, pid, host.parentOf(pid));
      Optional<FollowedProcess> stray = followed.member(pid);
      if (stray.isPresent()) {
        meet(stray.get());
        // It may have forked before it was followed.
        due.add(contract);
      }
    }
  }

  /** Learns what the reports would have told of a member. */
  private void meet(FollowedProcess member) {
    if (member.handle().hasExited()) {
      exits.report(member);
      return;
    }
    if (!attention.attendToMember(member.pid())) {
      member.reportsLost();
    }
    placement.add(member);
    for (int tid : host.runningThreads(member.pid())) {
      member.threads().started(tid);
      owners.started(tid, member);
    }
  }
}
