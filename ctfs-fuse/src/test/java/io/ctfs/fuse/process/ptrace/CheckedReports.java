package io.ctfs.fuse.process.ptrace;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.ctfs.kernel.base.ThreadId;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;

/** Works out each process's contract from the reports, as the kernel does, and checks it. */
final class CheckedReports implements TraceListener {
  /** The contract of each process that has been heard of. It is empty for no contract. */
  final Map<Integer, String> contracts = new TreeMap<>();

  final Set<Integer> templates = new TreeSet<>();
  final Set<Integer> held = new TreeSet<>();
  final Set<Integer> doubted = new TreeSet<>();

  /** The threads of which more may be reported. */
  final List<ThreadId> open = new ArrayList<>();

  private final FakePtrace linux;

  CheckedReports(FakePtrace linux) {
    this.linux = linux;
  }

  @Override
  public void started(ThreadId thread) {
    open.add(thread);
  }

  @Override
  public void finished(ThreadId thread) {
    assertTrue(open.remove(thread), "a thread has finished twice");
    if (open.stream().noneMatch(other -> other.pid() == thread.pid())) {
      assertNoChildOwed(thread.pid());
    }
  }

  private void assertNoChildOwed(int pid) {
    for (FakeTask task : linux.tasks) {
      assertFalse(
          task.traced
              && task.isFirst()
              && task.creator != null
              && task.creator.pid == pid
              && task.creator.traced
              && task.phase != FakeTask.Phase.ZOMBIE
              && !contracts.containsKey(task.pid),
          "a process is reported to have ended or executed before its child is accounted for");
    }
  }

  @Override
  public void seized(int pid) {}

  @Override
  public void mayHaveForked(int pid) {
    doubted.add(pid);
  }

  @Override
  public void forked(ThreadId creator, boolean byAuthor, int child) {
    assertTrue(open.contains(creator), "a child is reported after its creator's end");
    assertFalse(contracts.containsKey(child), "a child is reported twice");
    boolean writes = templates.contains((int) creator.tid());
    assertEquals(writes, byAuthor);
    contracts.put(child, writes ? "of " + creator.tid() : contracts.get(creator.pid()));
    if (writes) {
      templates.add(child);
    }
    linux
        .task(child)
        .ifPresent(
            task -> {
              assertTrue(task.isFirst(), "a thread is reported as a process");
              assertEquals(task.creator.pid, creator.pid(), "a child has the wrong parent");
              assertEquals(task.contract, contracts.get(child), "a child is in the wrong contract");
            });
  }

  @Override
  public void threadCreated(ThreadId creator, int tid) {
    assertEquals(
        creator.pid(), linux.task(tid).orElseThrow().pid, "a process is taken for a thread");
    if (templates.contains((int) creator.tid())) {
      templates.add(tid);
    }
  }

  @Override
  public void executed(int pid, boolean isHeld) {
    assertNoChildOwed(pid);
    templates.remove(pid);
    if (isHeld) {
      held.add(pid);
    }
  }

  @Override
  public void exited(ThreadId thread, int waitStatus) {
    assertTrue(open.contains(thread), "an unknown thread has exited");
    templates.remove((int) thread.tid());
  }

  @Override
  public void suspended(ThreadId thread, boolean now) {
    throw new AssertionError("nothing has been stopped by job control");
  }

  @Override
  public Delivery signalled(ThreadId thread, int signal, ThreadId parent) {
    throw new AssertionError("no signal but SIGKILL has been sent");
  }
}
