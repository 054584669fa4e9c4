package io.ctfs.kernel.contract;

import static io.ctfs.kernel.base.Errno.ESRCH;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Pids;
import io.ctfs.kernel.base.ThreadId;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** The processes and threads for which the contract core holds something. */
public final class ProcessTable {
  private final ExitWatch host;
  private final List<ContractType<?>> types;
  private final Map<Integer, Holder> holders = new HashMap<>();

  ProcessTable(ExitWatch host, List<ContractType<?>> types) {
    this.host = host;
    this.types = types;
  }

  public Optional<Holder> find(int pid) {
    return Optional.ofNullable(holders.get(pid));
  }

  public Set<Integer> pids() {
    return Collections.unmodifiableSet(holders.keySet());
  }

  /** The caller's process, whose exit the host will report. */
  public Holder holder(Caller caller) throws ErrnoException {
    if (caller.pid() == 0) {
      throw new ErrnoException(
          ESRCH, "the caller is outside the daemon's PID namespace, so it cannot use contracts");
    }

    Holder holder = holders.get(caller.pid());
    if (holder == null) {
      host.watchProcess(caller.pid());
      holder = new Holder(caller.pids(), caller.command(), caller.sender().userIds());
      holders.put(caller.pid(), holder);
    }
    holder.calledAs(caller);
    return holder;
  }

  /** As {@link #holder}, and the host will report the calling thread's exit too. */
  Holder track(Caller caller) throws ErrnoException {
    Holder holder = holder(caller);
    if (!holder.threads().contains(caller.thread())) {
      host.watchThread(caller.thread());
      holder.threads().add(caller.thread());
    }
    return holder;
  }

  /**
   * Gives a child or a new thread a copy of its creator's active templates. Returns whether there
   * were any, in which case the host must report its exit.
   */
  public boolean copyTemplates(ThreadId creator, ThreadId created) {
    Holder parent = holders.get(creator.pid());
    boolean copied = false;
    for (ContractType<?> type : types) {
      copied |= type.copyTemplate(creator, created);
    }
    if (copied && parent != null) {
      holders
          .computeIfAbsent(
              created.pid(),
              pid ->
                  new Holder(
                      Pids.unread(pid, parent.pids().zone()), parent.command(), parent.userIds()))
          .threads()
          .add(created);
    }
    return copied;
  }

  /** Called without the lock. */
  void followForks(Caller caller) throws ErrnoException {
    if (caller.pid() != 0) {
      host.followForks(caller.thread());
    }
  }

  int tracer() {
    return host.tracer();
  }

  void templatesChanged(ThreadId thread) {
    host.templatesActive(
        thread, types.stream().anyMatch(type -> type.activeTemplate(thread).isPresent()));
  }

  /** The process keeps its contracts, and loses its active templates and latest. */
  public void executed(int pid) {
    find(pid).ifPresent(this::forgetThreads);
  }

  public void threadExited(ThreadId thread) {
    forget(thread);
    find(thread.pid()).ifPresent(holder -> holder.threads().remove(thread));
  }

  /** Releases all that the process held. */
  public void exited(int pid) {
    Holder holder = holders.remove(pid);
    if (holder != null) {
      forgetThreads(holder);
      holder.exit();
    }
  }

  private void forgetThreads(Holder holder) {
    holder.threads().forEach(this::forget);
    holder.threads().clear();
  }

  private void forget(ThreadId thread) {
    types.forEach(type -> type.forget(thread));
  }
}
