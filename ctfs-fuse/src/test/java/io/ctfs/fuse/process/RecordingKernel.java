package io.ctfs.fuse.process;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.base.UserIds;
import io.ctfs.kernel.process.Death;
import io.ctfs.kernel.process.ProcessEvents;
import io.ctfs.kernel.process.ProcessHost;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Writes down what it is told, and keeps only as much of the rules as makes a child a member. */
final class RecordingKernel implements ProcessEvents {
  private final ProcessHost host;
  private final List<String> told = new ArrayList<>();
  private final Map<Integer, Integer> members = new HashMap<>();
  private final Map<ThreadId, Integer> templates = new HashMap<>();

  RecordingKernel(ProcessHost host) {
    this.host = host;
  }

  /** The thread's next child is the first member of this contract. */
  void activate(int pid, int tid, int contract) throws ErrnoException {
    host.followForks(new ThreadId(pid, tid));
    host.watchProcess(pid);
    host.watchThread(new ThreadId(pid, tid));
    templates.put(new ThreadId(pid, tid), contract);
  }

  void enrol(int pid, int contract) {
    members.put(pid, contract);
    host.follow(pid, contract);
  }

  /** What it has been told since the last call. */
  List<String> take() {
    List<String> taken = List.copyOf(told);
    told.clear();
    return taken;
  }

  @Override
  public void forked(ThreadId parent, int child) {
    told.add("fork " + child + " by " + parent.tid());
    Optional.ofNullable(templates.remove(parent))
        .or(() -> Optional.ofNullable(members.get(parent.pid())))
        .ifPresent(contract -> enrol(child, contract));
  }

  @Override
  public void threadStarted(ThreadId creator, ThreadId created) {
    told.add("thread " + created.tid() + " by " + creator.tid());
  }

  @Override
  public void executed(int pid) {
    told.add("exec " + pid);
  }

  @Override
  public void userChanged(int pid, UserIds ids) {
    told.add("uid " + pid + " " + ids.effective());
  }

  @Override
  public void regrouped(int pid, int processGroup) {
    told.add("group " + pid + " " + processGroup);
  }

  @Override
  public void threadExited(ThreadId thread) {
    told.add("thread exit " + thread.tid());
  }

  @Override
  public void exited(int pid, Death death) {
    told.add(
        "exit "
            + pid
            + (death.waitStatus().isPresent() ? " status " + death.waitStatus().getAsInt() : "")
            + (death.cause() == Death.Cause.OTHER ? "" : " " + death.cause())
            + death
                .sender()
                .map(from -> " by " + from.pid() + " in " + from.contract())
                .orElse(""));
    Integer contract = members.remove(pid);
    if (contract != null && !members.containsValue(contract)) {
      host.count(contract);
    }
  }

  @Override
  public void strayFound(int contract, int pid, int parent) {
    told.add("stray " + pid + " in " + contract);
    enrol(pid, contract);
  }

  @Override
  public void counted(int contract) {
    if (!members.containsValue(contract)) {
      told.add("empty " + contract);
      host.dissolve(contract);
    }
  }

  @Override
  public void reportsLost() {
    told.add("lost");
  }
}
