package io.ctfs.fuse.process;

import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.kernel.process.ProcessEvents;
import java.util.ArrayDeque;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;

/**
 * Keeps each contract's members in its cgroup, and finds there and in /proc those that no report
 * has named. For one thread at a time.
 */
final class Census {
  private final Optional<Cgroups> cgroups;

  private final Watched watched;
  private final Coroner coroner;
  private final ProcessReports reports;
  private final ProcessEvents kernel;
  private final Set<Integer> toCount = new LinkedHashSet<>();

  /** It is no member, even if one has started it. */
  private final long daemon = ProcessHandle.current().pid();

  Census(
      Optional<Cgroups> cgroups,
      Watched watched,
      Coroner coroner,
      ProcessReports reports,
      ProcessEvents kernel) {
    this.cgroups = cgroups;

    this.watched = watched;
    this.coroner = coroner;
    this.reports = reports;
    this.kernel = kernel;
  }

  void countLater(int contract) {
    toCount.add(contract);
  }

  boolean isDone() {
    return !reports.lost && reports.toPlace.isEmpty() && toCount.isEmpty();
  }

  /**
   * Takes over from an earlier daemon. A crash has left the members in their cgroups; a clean stop
   * has named them all in the state folder, and what they have forked since descends from them.
   */
  void recover(Set<Integer> contracts) {
    cgroups.ifPresent(found -> found.takeOver(contracts));
    List<Tracked> named = watched.all().stream().filter(Tracked::isMember).toList();
    named.forEach(this::meet);
    Set<Integer> placed = new HashSet<>();
    for (int contract : contracts) {
      List<Integer> found = inCgroup(contract);
      placed.addAll(found);
      enrolStrays(contract, found);
    }
    named.stream().filter(member -> !placed.contains(member.pid)).forEach(this::enrolDescendants);
    toCount.addAll(contracts);
  }

  /** After a loss, nothing that was counted from reports can be trusted. */
  void mendIfLost() {
    if (!reports.lost) {
      return;
    }
    reports.lost = false;
    kernel.reportsLost();
    List<Tracked> all = watched.all();
    for (Tracked process : all) {
      process.complete = false;
      process.doubtful = true;
      if (process.isMember()) {
        toCount.add(process.contract);
        enrolDescendants(process);
      }
    }
    all.stream().filter(watched::hasExited).forEach(reports::reportExit);
  }

  void place() {
    for (Tracked process : reports.toPlace) {
      if (process.pidfd != Tracked.GONE
          && cgroups.isPresent()
          && cgroups.get().place(process.pid, process.contract)) {
        process.placedAt = System.nanoTime();
      }
    }
    reports.toPlace.clear();
  }

  void count() {
    List<Integer> contracts = List.copyOf(toCount);
    toCount.clear();
    for (int contract : contracts) {
      enrolStrays(contract, inCgroup(contract));
      // A loss that has just come to light must be mended before anything is called empty.
      if (reports.lost) {
        toCount.add(contract);
      } else {
        kernel.counted(contract);
      }
    }
  }

  private List<Integer> inCgroup(int contract) {
    return cgroups.map(found -> found.processesOf(contract)).orElse(List.of());
  }

  /** Each is tracked before its children are listed, so that a report names any later one. */
  private void enrolDescendants(Tracked member) {
    Queue<Integer> parents = new ArrayDeque<>(List.of(member.pid));
    while (!parents.isEmpty()) {
      List<Integer> children =
          ProcFs.children(parents.remove()).stream().filter(pid -> !watched.isMember(pid)).toList();
      enrolStrays(member.contract, children);
      children.stream().filter(watched::isMember).forEach(parents::add);
    }
  }

  /** The reports are read once more first, as a process's own may have been on its way. */
  private void enrolStrays(int contract, List<Integer> found) {
    List<Integer> unknown =
        found.stream().filter(pid -> pid != daemon && !watched.isMember(pid)).toList();
    if (!unknown.isEmpty()) {
      reports.read();
    }
    for (int pid : unknown) {
      if (watched.isMember(pid) || coroner.processOf(pid).filter(Tracked::isMember).isPresent()) {
        continue;
      }
      kernel.strayFound(contract, pid, ProcFs.parentOf(pid));
      Tracked stray = watched.get(pid);
      if (stray != null && stray.isMember()) {
        meet(stray);
        // It may have forked before it was tracked.
        toCount.add(contract);
      }
    }
  }

  /** Learns what the reports would have told of a member. */
  private void meet(Tracked member) {
    if (watched.hasExited(member)) {
      reports.reportExit(member);
      return;
    }
    reports.toPlace.add(member);
    for (int tid : ProcFs.runningThreads(member.pid)) {
      member.threads.add(tid);
      coroner.born(tid, member);
    }
  }
}
