package io.ctfs.fuse.process.ptrace;

import io.ctfs.fuse.linux.Ptrace;
import io.ctfs.fuse.process.ptrace.Newborn.Stage;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Owns the children that their creators have not reported, and finds the creator of each that never
 * will be, because that thread was killed in the fork.
 *
 * <p>Linux traces a child before its creator can die. So after a thread has been killed, a list of
 * the traced processes has any child that it has left, and the thread is a <em>suspect</em> for
 * each unknown one. Nothing more is reported of a suspect's process until those are accounted for.
 *
 * <p>Once a child has stopped, its creator cannot sleep before it reports the child or begins to
 * die. So a living thread is ruled out when it is seen asleep, or stops for another reason. When
 * all are ruled out, a suspect is the creator.
 *
 * <p>If it then matters which one, the child is killed. It has not run, and the fork has returned
 * to nobody, so this is as if its creator had been killed a moment sooner.
 */
final class Newborns {
  /** A child with no suspect is searched for after this long. Its creator may have vanished. */
  private static final Duration REPORT_DUE = Duration.ofSeconds(1);

  /** An interrupt can cut a call short, so a running thread first has this long to show itself. */
  private static final Duration INTERRUPT_DUE = Duration.ofMillis(10);

  /** A thread that takes longer than this over dying counts as killed. */
  private static final Duration DEATH_DUE = Duration.ofSeconds(1);

  private final Tracing linux;
  private final Tracees tracees;
  private final LongSupplier clock;
  private final BiConsumer<Tracee, Integer> adoption;
  private final Map<Integer, Newborn> processes = new LinkedHashMap<>();

  /** A new thread needs no search: whatever kills its creator kills it too. */
  private final Map<Integer, Ptrace.Change> threads = new HashMap<>();

  /** The threads that have been killed since the traced processes were last listed. */
  private final List<Tracee> killed = new ArrayList<>();

  /** What is still to be reported of each process that has a suspect, in order. */
  private final Map<Integer, List<Runnable>> withheld = new LinkedHashMap<>();

  /**
   * Makes an empty table.
   *
   * @param adoption takes a child for that thread's, as if the thread had reported it
   */
  Newborns(
      Tracing linux, Tracees tracees, LongSupplier clock, BiConsumer<Tracee, Integer> adoption) {
    this.linux = linux;
    this.tracees = tracees;
    this.clock = clock;
    this.adoption = adoption;
  }

  /** Takes a change of a thread that is in no other table. */
  void hold(Ptrace.Change change) {
    int tid = change.tid();
    if (linux.isProcess(tid)) {
      newborn(tid).change = change;
    } else if (change instanceof Ptrace.Stopped) {
      threads.put(tid, change);
    } else {
      threads.remove(tid);
    }
    linux.take(change);
  }

  private Newborn newborn(int pid) {
    return processes.computeIfAbsent(pid, id -> new Newborn(id, clock.getAsLong()));
  }

  boolean isProcess(int tid) {
    return processes.containsKey(tid) || (!threads.containsKey(tid) && linux.isProcess(tid));
  }

  /** Gives up a child whose creator is known. Returns the change that it has had, if any. */
  Ptrace.@Nullable Change handOver(int tid) {
    Newborn child = processes.remove(tid);
    return child == null ? threads.remove(tid) : child.change;
  }

  /** The thread has stopped or ended, with no child left to report. */
  void ruleOut(Tracee thread) {
    for (Newborn child : processes.values()) {
      child.candidates.remove(thread);
    }
  }

  /** The thread has been killed, perhaps in a fork. */
  void suspect(Tracee thread) {
    killed.add(thread);
    withheld.computeIfAbsent(thread.process.pid, pid -> new ArrayList<>());
    for (Newborn child : processes.values()) {
      if (child.candidates.remove(thread)) {
        child.suspects.add(thread);
      }
    }
  }

  /** Runs a report of a process's exit or exec when all its children have been reported. */
  void afterChildrenOf(int pid, Runnable report) {
    List<Runnable> queue = withheld.get(pid);
    if (queue == null) {
      report.run();
    } else {
      queue.add(report);
    }
  }

  /** Another process has this pid now, so the reports of the last one can wait no longer. */
  void pidReused(int pid) {
    if (withheld.containsKey(pid)) {
      findChildrenOfTheKilled();
      for (Newborn child : processes.values()) {
        child.undecidable |= child.suspects.removeIf(thread -> thread.process.pid == pid);
      }
      report(pid);
    }
  }

  /** Whether {@link #settle} is due after each change. */
  boolean isSearching() {
    return !withheld.isEmpty()
        || processes.values().stream().anyMatch(child -> child.stage != Stage.EXPECTED);
  }

  /** How soon {@link #settle} is due if nothing changes. */
  Optional<Duration> patience() {
    if (processes.isEmpty()) {
      return Optional.empty();
    }
    return Optional.of(isSearching() ? INTERRUPT_DUE : REPORT_DUE);
  }

  void settle() {
    findChildrenOfTheKilled();
    for (Newborn child : List.copyOf(processes.values())) {
      if (child.change != null) {
        search(child);
      }
    }
    for (int pid : List.copyOf(withheld.keySet())) {
      if (killed.stream().noneMatch(thread -> thread.process.pid == pid)
          && processes.values().stream().noneMatch(child -> child.suspectsThreadOf(pid))) {
        report(pid);
      }
    }
  }

  private void report(int pid) {
    Optional.ofNullable(withheld.remove(pid)).ifPresent(reports -> reports.forEach(Runnable::run));
  }

  private void findChildrenOfTheKilled() {
    if (killed.isEmpty()) {
      return;
    }
    for (int pid : linux.tracedProcesses()) {
      if (tracees.process(pid) == null) {
        newborn(pid);
      }
    }
    for (Newborn child : processes.values()) {
      if (child.stage == Stage.EXPECTED) {
        killed.stream()
            .filter(thread -> child.couldComeFrom(thread, linux))
            .forEach(child.suspects::add);
      }
    }
    killed.clear();
  }

  private void search(Newborn child) {
    if (child.stage == Stage.EXPECTED) {
      if (child.suspects.isEmpty() && !hasWaited(child, REPORT_DUE)) {
        return;
      }
      child.stage = Stage.SEARCHING;
      child.since = clock.getAsLong();
      tracees.all().stream()
          .filter(thread -> thread.state == Tracee.State.RUNNING)
          .filter(thread -> child.couldComeFrom(thread, linux))
          .forEach(child.candidates::add);
    }
    child.candidates.removeIf(thread -> isAccountedFor(thread, child));
    if (child.candidates.isEmpty()) {
      conclude(child);
    } else if (child.stage == Stage.SEARCHING && hasWaited(child, INTERRUPT_DUE)) {
      child.stage = Stage.INTERRUPTED;
      child.candidates.forEach(thread -> linux.interrupt(thread.tid));
    }
  }

  private boolean isAccountedFor(Tracee candidate, Newborn child) {
    Tracing.Activity activity = linux.activityOf(candidate.tid);
    if (activity == Tracing.Activity.RUNNING) {
      return false;
    }
    if (activity == Tracing.Activity.DYING || mayBeReplaced(candidate)) {
      boolean overdue = hasWaited(child, DEATH_DUE);
      if (overdue) {
        child.suspects.add(candidate);
      }
      return overdue;
    }
    return true;
  }

  /** A thread that execs takes the id of its process's first, and may be the one that was seen. */
  private boolean mayBeReplaced(Tracee thread) {
    return thread.tid == thread.process.pid
        && thread.process.threads.stream().anyMatch(any -> !linux.isTraced(any.tid));
  }

  private void conclude(Newborn child) {
    Optional<Tracee> creator = child.creator();
    if (creator.isPresent()) {
      adoption.accept(creator.get(), child.pid);
    } else if (child.hasExited()) {
      processes.remove(child.pid);
    } else if (child.stage != Stage.KILLED) {
      child.stage = Stage.KILLED;
      linux.kill(child.pid);
    }
  }

  private boolean hasWaited(Newborn child, Duration time) {
    return clock.getAsLong() - child.since >= time.toNanos();
  }
}
