package io.ctfs.fuse.process.ptrace;

import static org.junit.jupiter.api.Assertions.assertTrue;

import io.ctfs.fuse.linux.Ptrace;
import io.ctfs.fuse.process.ptrace.FakeTask.Call;
import io.ctfs.fuse.process.ptrace.FakeTask.Phase;
import io.ctfs.kernel.base.ThreadId;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Linux's threads and ptrace, moved one step at a time. Each step is atomic in Linux too. */
final class FakePtrace implements Tracing {
  final List<FakeTask> tasks = new ArrayList<>();
  boolean tellsImages = true;
  int killsByTracer;

  Optional<FakeTask> task(int tid) {
    return tasks.stream().filter(task -> task.tid == tid).findFirst();
  }

  private List<FakeTask> siblingsOf(FakeTask task) {
    return tasks.stream().filter(other -> other.pid == task.pid && other != task).toList();
  }

  boolean canStep(FakeTask task) {
    if (task.stop != null) {
      return false;
    }
    return switch (task.phase) {
      case UNSTARTED, ZOMBIE -> false;
      case IN_PROGRAM ->
          task.killed
              || task.interrupted
              || (!task.program.isEmpty() && task.program.peek().call() != Call.SPIN);
      case IN_VFORK -> task.killed || task.child.image != task.image || hasEnded(task.child);
      case AWAITING_SIBLINGS ->
          task.killed
              || siblingsOf(task).stream().allMatch(other -> other.isFirst() && hasEnded(other));
      default -> true;
    };
  }

  private static boolean hasEnded(FakeTask task) {
    return task.phase == Phase.ZOMBIE;
  }

  void step(FakeTask task) {
    Phase phase = task.phase;
    task.phase = Phase.IN_PROGRAM;
    switch (phase) {
      case STARTING -> task.stopFor(Ptrace.EVENT_STOP, 0);
      case IN_PROGRAM -> runProgram(task);
      case MADE_CHILD -> {
        task.child.phase = Phase.STARTING;
        task.phase = Phase.STARTED_CHILD;
      }
      case STARTED_CHILD -> {
        if (task.child.traced || hasEnded(task.child)) {
          task.stopFor(task.call.event, task.message);
        }
        if (task.call == Call.VFORK) {
          task.phase = Phase.IN_VFORK;
        }
      }
      case AWAITING_SIBLINGS -> takeOverProcess(task);
      case EXECUTING -> task.stopFor(Ptrace.EVENT_EXEC, task.message);
      case EXITING -> task.phase = Phase.ZOMBIE;
      default -> {}
    }
    if (task.killed && task.phase == Phase.IN_PROGRAM) {
      task.phase = Phase.EXITING;
    }
    reapUntraced();
  }

  private void runProgram(FakeTask task) {
    if (task.killed) {
      task.phase = Phase.ZOMBIE;
      return;
    }
    if (task.interrupted) {
      task.stopFor(Ptrace.EVENT_STOP, 0);
      return;
    }
    FakeTask.Step step = task.program.remove();
    task.call = step.call();
    if (task.call == Call.EXIT || task.call == Call.EXEC) {
      siblingsOf(task).forEach(other -> other.kill(0));
    }
    switch (task.call) {
      case EXIT, EXIT_THREAD -> {
        task.quit = true;
        task.phase = Phase.ZOMBIE;
      }
      case EXEC -> task.phase = Phase.AWAITING_SIBLINGS;
      default -> makeChild(task, step);
    }
  }

  private void makeChild(FakeTask creator, FakeTask.Step step) {
    int tid = creator.tid * 10 + creator.program.size() + 1;
    boolean thread = step.call().makesThread();
    var child = new FakeTask(thread ? creator.pid : tid, tid, step.child());
    child.phase = Phase.UNSTARTED;
    child.traced = creator.traced;
    child.image = creator.image;
    child.creator = creator;
    child.hasTemplate = creator.hasTemplate;
    child.contract = creator.hasTemplate && !thread ? "of " + creator.tid : creator.contract;
    tasks.add(child);
    creator.child = child;
    creator.message = tid;
    creator.phase = Phase.MADE_CHILD;
  }

  private void takeOverProcess(FakeTask task) {
    if (!task.killed) {
      tasks.removeAll(siblingsOf(task));
      task.message = task.tid;
      task.image = -task.tid;
      task.tid = task.pid;
      task.hasTemplate = false;
      task.phase = Phase.EXECUTING;
    }
  }

  private void reapUntraced() {
    tasks.removeIf(task -> hasEnded(task) && !task.traced && !task.isFirst());
    tasks.removeAll(tasks.stream().filter(task -> !task.traced && isReapable(task)).toList());
  }

  private boolean isReapable(FakeTask task) {
    return hasEnded(task) && (!task.isFirst() || siblingsOf(task).isEmpty());
  }

  /** What a wait would say of it. */
  Optional<Ptrace.Change> changeOf(FakeTask task) {
    if (task.traced && isReapable(task)) {
      return Optional.of(new Ptrace.Exited(task.tid, task.status));
    }
    return Optional.<Ptrace.Change>ofNullable(task.stop).filter(stop -> !task.stopTaken);
  }

  void sendKill(int pid) {
    tasks.stream().filter(task -> task.pid == pid).forEach(task -> task.kill(9));
  }

  /** Linux refuses calls on a thread that has a new id, until its stop has been taken. */
  private Optional<FakeTask> stopped(int tid) {
    return task(tid)
        .filter(task -> task.stop != null)
        .filter(
            task ->
                task.stopTaken || task.stop.event() != Ptrace.EVENT_EXEC || task.message == tid);
  }

  @Override
  public boolean seize(int tid) {
    Optional<FakeTask> free = task(tid).filter(task -> !task.traced && !hasEnded(task));
    free.ifPresent(task -> task.traced = true);
    return free.isPresent();
  }

  @Override
  public void take(Ptrace.Change change) {
    if (change instanceof Ptrace.Exited) {
      tasks.remove(task(change.tid()).filter(this::isReapable).orElseThrow());
      reapUntraced();
    } else {
      task(change.tid()).ifPresent(task -> task.stopTaken = true);
    }
  }

  @Override
  public int eventMessage(int tid) {
    return stopped(tid).map(task -> task.message).orElse(0);
  }

  @Override
  public void resume(int tid, int signal) {
    stopped(tid).ifPresent(task -> task.stop = null);
  }

  @Override
  public void listen(int tid) {
    throw new AssertionError("nothing has been stopped by job control");
  }

  @Override
  public boolean interrupt(int tid) {
    task(tid).filter(task -> task.traced).ifPresent(task -> task.interrupted = true);
    return isTraced(tid);
  }

  @Override
  public boolean detach(int tid, int signal) {
    Optional<FakeTask> found = stopped(tid);
    found.ifPresent(
        task -> {
          task.stop = null;
          task.traced = false;
          task.interrupted = false;
        });
    return found.isPresent();
  }

  @Override
  public void kill(int pid) {
    assertTrue(task(pid).orElseThrow().creator.killed, "a living thread's child is killed");
    killsByTracer++;
    sendKill(pid);
  }

  @Override
  public boolean isTraced(int tid) {
    return task(tid).filter(task -> task.traced).isPresent();
  }

  @Override
  public List<Integer> tracedProcesses() {
    return tasks.stream().filter(task -> task.traced && task.isFirst()).map(t -> t.pid).toList();
  }

  @Override
  public boolean isProcess(int tid) {
    return task(tid).filter(FakeTask::isFirst).isPresent();
  }

  @Override
  public boolean wasKilled(ThreadId thread) {
    return task((int) thread.tid()).filter(task -> task.quit).isEmpty();
  }

  @Override
  public Activity activityOf(int tid) {
    FakeTask task = task(tid).orElse(null);
    if (task == null || task.killed || hasEnded(task)) {
      return Activity.DYING;
    }
    if (task.stop != null) {
      return Activity.RUNNING;
    }
    return switch (task.phase) {
      case MADE_CHILD, IN_VFORK, AWAITING_SIBLINGS -> Activity.BLOCKED;
      case EXECUTING -> Activity.ASLEEP;
      case IN_PROGRAM -> task.program.isEmpty() ? Activity.ASLEEP : Activity.RUNNING;
      default -> Activity.RUNNING;
    };
  }

  @Override
  public long imageOf(int pid) {
    return task(pid)
        .filter(task -> tellsImages && !hasEnded(task))
        .map(task -> task.image)
        .orElse(UNKNOWN_IMAGE);
  }

  @Override
  public List<Integer> runningThreads(int pid) {
    return tasks.stream().filter(t -> t.pid == pid && !hasEnded(t)).map(t -> t.tid).toList();
  }

  @Override
  public int parentOf(int pid) {
    return 1;
  }
}
