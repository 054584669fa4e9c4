package io.ctfs.kernel.contract;

import static io.ctfs.kernel.base.Errno.ESRCH;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.ThreadId;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The processes and threads for which the kernel holds something. */
public final class ProcessTable {
  private final ProcessHost host;
  private final List<ContractType<?>> types;
  private final Map<Integer, Holder> holders = new HashMap<>();

  ProcessTable(ProcessHost host, List<ContractType<?>> types) {
    this.host = host;
    this.types = types;
  }

  /** The host's way in. Each report takes the lock. */
  public ProcessEvents events(KernelLock lock) {
    return new ProcessEvents() {
      @Override
      public void spawned(ThreadId creator, Caller created) {
        lock.run(() -> copyTemplates(creator, created));
      }

      @Override
      public void executed(int pid) {
        lock.run(
            () ->
                find(pid).ifPresent(holder -> holder.threads().forEach(ProcessTable.this::forget)));
      }

      @Override
      public void threadExited(ThreadId thread) {
        lock.run(
            () -> {
              forget(thread);
              find(thread.pid()).ifPresent(holder -> holder.threads().remove(thread));
            });
      }

      @Override
      public void exited(int pid) {
        lock.run(() -> exit(pid));
      }
    };
  }

  /** The caller's process, whose exit the host will report. */
  Holder holder(Caller caller) throws ErrnoException {
    if (caller.pid() == 0) {
      throw new ErrnoException(
          ESRCH, "the caller is outside the daemon's PID namespace, so it cannot use contracts");
    }
    Holder holder = holders.get(caller.pid());
    if (holder == null) {
      host.watchProcess(caller.pid());
      holder = new Holder(caller);
      holders.put(caller.pid(), holder);
    }
    holder.seenAs(caller);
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

  private void copyTemplates(ThreadId creator, Caller created) {
    try {
      for (ContractType<?> type : types) {
        if (type.copyTemplate(creator, created.thread())) {
          track(created);
        }
      }
    } catch (ErrnoException alreadyGone) {
      forget(created.thread());
    }
  }

  private void exit(int pid) {
    Holder holder = holders.remove(pid);
    if (holder != null) {
      holder.threads().forEach(this::forget);
      holder.exit();
    }
  }

  private Optional<Holder> find(int pid) {
    return Optional.ofNullable(holders.get(pid));
  }

  private void forget(ThreadId thread) {
    types.forEach(type -> type.forget(thread));
  }
}
