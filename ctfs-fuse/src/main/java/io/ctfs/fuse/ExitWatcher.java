package io.ctfs.fuse;

import static io.ctfs.kernel.base.Errno.ENFILE;
import static io.ctfs.kernel.base.Errno.ESRCH;
import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.contract.ProcessEvents;
import io.ctfs.kernel.contract.ProcessHost;
import io.ctfs.kernel.host.Threads;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import jnr.ffi.Platform;

/**
 * Watches processes and threads through pidfds, which cannot be fooled by a reused id.
 *
 * <p>A pidfd is readable before wait(2) returns. So {@link #drain}, called before each request,
 * makes every exit that a client has seen one that the kernel has seen too.
 */
final class ExitWatcher implements ProcessHost {
  private static final int SYS_PIDFD_OPEN = 434;
  private static final int PIDFD_THREAD = 0200;
  private static final int EPOLL_CTL_ADD = 1;
  private static final int EPOLL_CTL_DEL = 2;

  /** Where the data lies in a {@code struct epoll_event}, in ints. Only x86-64 packs it. */
  private static final int EVENT_DATA =
      Platform.getNativePlatform().getCPU() == Platform.CPU.X86_64 ? 1 : 2;

  private final Libc libc = Libc.get();
  private final int epoll = libc.epoll_create1(Libc.O_CLOEXEC);
  private final boolean threadPidfds;
  private final Map<Integer, Consumer<ProcessEvents>> reports = new ConcurrentHashMap<>();

  /** Before Linux 6.9 a thread has no pidfd. These are checked whenever another joins them. */
  private final Set<ThreadId> unwatchable = ConcurrentHashMap.newKeySet();

  private final AtomicBoolean sweepDue = new AtomicBoolean();

  ExitWatcher(boolean threadPidfds) {
    this.threadPidfds = threadPidfds;
  }

  static boolean hasProcessPidfds() {
    return canOpenOwnPidfd(0);
  }

  static boolean hasThreadPidfds() {
    return canOpenOwnPidfd(PIDFD_THREAD);
  }

  private static boolean canOpenOwnPidfd(int flags) {
    int pidfd = (int) Libc.get().syscall(SYS_PIDFD_OPEN, ProcessHandle.current().pid(), flags);
    return pidfd >= 0 && Libc.get().close(pidfd) == 0;
  }

  /** Reports exits as they happen, on a thread that lasts as long as the process. */
  void start(ProcessEvents kernel) {
    Threads.start(
        "ctfs-exits",
        () -> {
          while (true) {
            libc.ppoll(Libc.pollForInput(epoll), 1, null, null);
            drain(kernel);
          }
        });
  }

  @Override
  public void watchProcess(int pid) throws ErrnoException {
    watch(pid, 0, kernel -> kernel.exited(pid));
  }

  @Override
  public void watchThread(ThreadId thread) throws ErrnoException {
    if (threadPidfds) {
      watch(thread.tid(), PIDFD_THREAD, kernel -> kernel.threadExited(thread));
    } else {
      unwatchable.add(thread);
      sweepDue.set(true);
    }
  }

  private void watch(long id, int flags, Consumer<ProcessEvents> report) throws ErrnoException {
    int pidfd = (int) libc.syscall(SYS_PIDFD_OPEN, id, flags);
    if (pidfd < 0) {
      throw cannotWatch(id);
    }
    reports.put(pidfd, report);
    int[] event = new int[4];
    event[0] = Libc.POLLIN;
    event[EVENT_DATA] = pidfd;
    if (libc.epoll_ctl(epoll, EPOLL_CTL_ADD, pidfd, event) < 0) {
      ErrnoException failure = cannotWatch(id);
      reports.remove(pidfd);
      libc.close(pidfd);
      throw failure;
    }
  }

  private ErrnoException cannotWatch(long id) {
    int errno = Libc.errno();
    return new ErrnoException(
        errno == ESRCH.number() ? ESRCH : ENFILE,
        "the daemon cannot watch pid " + id + ": " + libc.strerror(errno));
  }

  /** Reports every exit that has happened. Called without the kernel's lock. */
  synchronized void drain(ProcessEvents kernel) {
    int[] event = new int[4];
    while (libc.epoll_wait(epoll, event, 1, 0) > 0) {
      int pidfd = event[EVENT_DATA];
      Consumer<ProcessEvents> report = requireNonNull(reports.remove(pidfd));
      libc.epoll_ctl(epoll, EPOLL_CTL_DEL, pidfd, event);
      libc.close(pidfd);
      report.accept(kernel);
    }
    if (sweepDue.getAndSet(false)) {
      for (ThreadId thread : List.copyOf(unwatchable)) {
        if (!ProcFs.exists(thread)) {
          unwatchable.remove(thread);
          kernel.threadExited(thread);
        }
      }
    }
  }
}
