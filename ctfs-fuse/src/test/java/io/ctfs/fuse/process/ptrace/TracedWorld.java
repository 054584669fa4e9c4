package io.ctfs.fuse.process.ptrace;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.ctfs.fuse.linux.Ptrace;
import io.ctfs.fuse.process.ptrace.FakeTask.Phase;
import io.ctfs.fuse.process.ptrace.FakeTask.Step;
import io.ctfs.kernel.base.ThreadId;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongSupplier;

/** A tracer, the threads that it traces and the follower above it, and what each can do next. */
final class TracedWorld {
  /** More than any search needs: one each for a report, an interrupt and a death to fall due. */
  private static final int MOST_WAITS = 8;

  /** One thing that can happen. */
  record Move(String what, int id, Runnable action) {}

  final FakePtrace linux = new FakePtrace();
  final CheckedReports reports = new CheckedReports(linux);
  private int waits;
  private final LongSupplier clock = this::now;
  final Tracer tracer = new Tracer(linux, reports, clock);

  /** Things that happen once, at any moment. */
  private final List<Move> due = new ArrayList<>();

  /** What the tracer has seen and not yet acted on. It can be out of date by then. */
  private Ptrace.Change seen;

  /** How often a second may pass although threads could run. */
  int stalls;

  private long now() {
    return Duration.ofSeconds(waits).toNanos();
  }

  /** Adds a thread that sleeps, and that is not traced. */
  FakeTask thread(int pid, int tid, String contract) {
    var task = new FakeTask(pid, tid, List.of());
    task.contract = contract;
    task.image = pid;
    linux.tasks.add(task);
    reports.contracts.put(pid, contract);
    return task;
  }

  /** Adds a member that was found running, with one thread for each program. */
  @SafeVarargs
  final void member(int pid, String contract, List<Step>... programs) {
    for (int i = 0; i < programs.length; i++) {
      thread(pid, pid + i, contract);
    }
    assertTrue(tracer.seizeMember(pid));
    for (int i = 0; i < programs.length; i++) {
      linux.task(pid + i).orElseThrow().program.addAll(programs[i]);
    }
  }

  void activate(int tid) {
    FakeTask task = linux.task(tid).orElseThrow();
    assertTrue(tracer.seizeAuthor(new ThreadId(task.pid, tid)));
    task.hasTemplate = true;
    reports.templates.add(tid);
  }

  void killSometime(int pid) {
    sometime("SIGKILL", pid, () -> linux.sendKill(pid));
  }

  void sometime(String what, int id, Runnable action) {
    due.add(new Move(what, id, action));
  }

  /** Goes on in one order until only what happens "sometime" is left. */
  void runUntilQuiet() {
    for (List<Move> moves = ownMoves(); !moves.isEmpty(); moves = ownMoves()) {
      moves.get(0).action().run();
    }
  }

  List<Move> moves() {
    List<Move> moves = ownMoves();
    if (tracer.patience().isPresent() && seen == null && (moves.isEmpty() || stalls > 0)) {
      moves.add(new Move("a second passes", 0, () -> passTime(moves.size() > 1)));
    }
    for (Move move : due) {
      moves.add(new Move(move.what(), move.id(), () -> perform(move)));
    }
    return moves;
  }

  private List<Move> ownMoves() {
    List<Move> moves = new ArrayList<>();
    for (FakeTask task : linux.tasks) {
      if (linux.canStep(task)) {
        moves.add(new Move(task.phase.name(), task.tid, () -> step(task)));
      }
      if (seen == null) {
        linux.changeOf(task).ifPresent(it -> moves.add(new Move("wait", it.tid(), () -> see(it))));
      }
    }
    if (seen != null) {
      moves.add(new Move("handle", seen.tid(), this::handle));
    } else {
      reports.held.forEach(pid -> moves.add(new Move("verdict", pid, () -> judge(pid))));
    }
    return moves;
  }

  private void perform(Move move) {
    due.remove(move);
    move.action().run();
  }

  private void step(FakeTask task) {
    assertTrue(
        task.phase != Phase.IN_PROGRAM
            || task.killed
            || !task.traced
            || reports.contracts.containsKey(task.pid),
        "a child runs before it has been reported");
    linux.step(task);
  }

  /** Only a stop can be out of date when it is handled. */
  private void see(Ptrace.Change change) {
    seen = change;
    if (change instanceof Ptrace.Exited) {
      handle();
    }
  }

  private void handle() {
    tracer.handle(seen);
    seen = null;
    settle();
  }

  private void judge(int pid) {
    reports.held.remove(pid);
    if (reports.contracts.get(pid).isEmpty()) {
      tracer.release(pid);
    } else {
      tracer.keep(pid);
    }
    settle();
  }

  private void settle() {
    if (tracer.isUnsettled()) {
      tracer.settle();
    }
  }

  private void passTime(boolean stalled) {
    stalls -= stalled ? 1 : 0;
    assertTrue(++waits <= MOST_WAITS, "a search does not end");
    tracer.settle();
  }

  /** Nothing is left stopped, and once all have gone, the tracer is like a new one. */
  void assertGoodEnd() {
    for (FakeTask task : linux.tasks) {
      assertNull(task.stop, "a thread is left stopped");
    }
    for (ThreadId thread : List.copyOf(reports.open)) {
      linux.sendKill(thread.pid());
    }
    runUntilQuiet();
    // The follower asks after a process whose exit is overdue.
    List.copyOf(reports.open).forEach(thread -> tracer.dropIfVanished(thread.pid()));
    settle();
    assertEquals(List.of(), reports.open, "reports are still owed");
    assertEquals(List.of(), linux.tracedProcesses(), "a process is left that was never reported");
    assertEquals(
        Fingerprint.of(new Tracer(linux, reports, clock), linux, reports, clock),
        Fingerprint.of(tracer, linux, reports, clock),
        "the tracer remembers something");
  }
}
