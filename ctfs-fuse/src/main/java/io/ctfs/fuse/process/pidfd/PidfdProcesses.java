package io.ctfs.fuse.process.pidfd;

import io.ctfs.fuse.linux.ExitStatuses;
import io.ctfs.fuse.linux.Libc;
import io.ctfs.fuse.linux.PidNamespaces;
import io.ctfs.fuse.linux.Pidfds;
import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.fuse.process.HostProcesses;
import io.ctfs.fuse.process.core.CoreFileSearch;
import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.process.Death;
import io.ctfs.kernel.process.ProcessHost;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalInt;

/**
 * Linux's processes. However many there are to watch, they get only half of the daemon's
 * descriptors. The rest are known by their pids, so nobody can keep root from opening a file.
 */
public final class PidfdProcesses implements HostProcesses {
  private static final int CLOCK_BOOTTIME = 7;

  /** The unit of the times in /proc. */
  private static final int TICKS_PER_SECOND = 100;

  private final Libc libc = Libc.get();
  private final Pidfds pidfds = new Pidfds();
  private final Map<Integer, Handle> byPidfd = new HashMap<>();
  private final CoreFileSearch cores = new CoreFileSearch();
  private final PidNamespaces namespaces = new PidNamespaces();
  private final ThreadWatch threads;
  private final long mostPidfds = ProcFs.descriptorLimit() / 4;
  private final int wakeUp = libc.eventfd(0, Libc.O_CLOEXEC | Libc.O_NONBLOCK);
  private final int self = (int) ProcessHandle.current().pid();
  private final String boot = ProcFs.bootId();

  public PidfdProcesses() {
    threads = new ThreadWatch(pidfds, Pidfds.work(true) ? mostPidfds : 0);
  }

  /** Has {@link #poll} and {@link #await} notice when a source's descriptor has reports. */
  public void include(int descriptor) {
    pidfds.include(descriptor);
  }

  @Override
  public synchronized Handle hold(int pid) {
    if (byPidfd.size() >= mostPidfds) {
      return new ByPid(pid, false);
    }
    int pidfd = pidfds.open(pid, false);
    if (pidfd < 0) {
      // EINVAL is for an id that is only a thread's, or a process group's, by now.
      return new ByPid(
          pid,
          Libc.failedWith(Errno.ESRCH)
              || Libc.failedWith(Errno.EINVAL)
              || Libc.failedWith(Errno.ENOENT));
    }
    var handle = new ByPidfd(pid, pidfd);
    byPidfd.put(pidfd, handle);
    return handle;
  }

  @Override
  public void watch(ThreadId thread) {
    threads.watch(thread, ticks());
  }

  @Override
  public boolean isSuccessor(ThreadId caller) {
    return threads.isSuccessor(caller);
  }

  @Override
  public Optional<Exits> poll() {
    List<Integer> ready = pidfds.ready();
    // Before any is closed: a request on another thread could give its number to a living process.
    List<Handle> processes = ready.isEmpty() ? List.of() : handlesOf(ready);
    List<ThreadId> exitedThreads = threads.takeExited(ready);
    return ready.isEmpty() && exitedThreads.isEmpty()
        ? Optional.empty()
        : Optional.of(new Exits(processes, exitedThreads));
  }

  private synchronized List<Handle> handlesOf(List<Integer> descriptors) {
    return descriptors.stream().map(byPidfd::get).filter(Objects::nonNull).toList();
  }

  private synchronized void release(int pidfd) {
    byPidfd.remove(pidfd);
    pidfds.close(pidfd);
  }

  @Override
  public void await() {
    if (pidfds.await(wakeUp)) {
      libc.read(wakeUp, new byte[Long.BYTES], Long.BYTES);
    }
  }

  @Override
  public void wake() {
    libc.eventfd_write(wakeUp, 1);
  }

  @Override
  public Optional<ProcessHost.Facts> facts(int pid) {
    return ProcFs.facts(pid);
  }

  @Override
  public List<Integer> allProcesses() {
    return ProcFs.processes();
  }

  @Override
  public boolean isRunningProgram(int pid) {
    return ProcFs.isRunningProgram(pid);
  }

  @Override
  public Optional<String> directoryOf(int pid) {
    return ProcFs.workingDirectory(pid);
  }

  @Override
  public List<Death.CoreFile> coreFiles(Dump dump) {
    return cores.find(dump);
  }

  @Override
  public List<Integer> runningThreads(int pid) {
    return ProcFs.runningThreads(pid);
  }

  @Override
  public List<Integer> runningChildren(int pid) {
    return ProcFs.children(pid);
  }

  @Override
  public int parentOf(int pid) {
    return ProcFs.parentOf(pid);
  }

  @Override
  public int processOf(int tid) {
    return ProcFs.processOf(tid);
  }

  @Override
  public PidNamespaces zones() {
    return namespaces;
  }

  @Override
  public boolean isReadingZonePids() {
    return namespaces.wasAskedLately();
  }

  @Override
  public int self() {
    return self;
  }

  @Override
  public long nanos() {
    return System.nanoTime();
  }

  @Override
  public String boot() {
    return boot;
  }

  @Override
  public long ticks() {
    long[] time = new long[2];
    libc.clock_gettime(CLOCK_BOOTTIME, time);
    return time[0] * TICKS_PER_SECOND + time[1] / (1_000_000_000 / TICKS_PER_SECOND);
  }

  @Override
  public Optional<Caller> startedBy(int pid, long ticks) {
    return ProcFs.process(pid).filter(process -> ProcFs.startTime(process.thread()) <= ticks);
  }

  private final class ByPidfd implements Handle {
    private final int pid;
    private final int pidfd;

    ByPidfd(int pid, int pidfd) {
      this.pid = pid;
      this.pidfd = pidfd;
    }

    @Override
    public int pid() {
      return pid;
    }

    @Override
    public boolean cameTooLate() {
      return false;
    }

    @Override
    public boolean announcesExit() {
      return true;
    }

    @Override
    public boolean hasExited() {
      return pidfds.hasExited(pidfd);
    }

    @Override
    public OptionalInt waitStatus() {
      return hasExited() ? ExitStatuses.of(pid, pidfd) : OptionalInt.empty();
    }

    @Override
    public void signal(int signal) {
      pidfds.signal(pidfd, signal);
    }

    @Override
    public void close() {
      release(pidfd);
    }
  }

  /** For a process that had gone, or for which there was no descriptor to spare. */
  private record ByPid(int pid, boolean cameTooLate) implements Handle {
    @Override
    public boolean announcesExit() {
      return false;
    }

    @Override
    public boolean hasExited() {
      return cameTooLate || ProcFs.runningThreads(pid).isEmpty();
    }

    @Override
    public OptionalInt waitStatus() {
      return OptionalInt.empty();
    }

    @Override
    public void signal(int signal) {
      if (!cameTooLate) {
        Libc.get().kill(pid, signal);
      }
    }

    @Override
    public void close() {}
  }
}
