package io.ctfs.fuse.linux;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/**
 * Handles on processes and threads, which a reused id cannot fool. One becomes readable at the
 * exit, before wait(2) returns. Other descriptors can join the same wait.
 */
public final class Pidfds {
  public static final int SYS_PIDFD_SEND_SIGNAL = 424;
  private static final int SYS_PIDFD_OPEN = 434;
  private static final int PIDFD_THREAD = 0200;
  private static final int EPOLL_CTL_ADD = 1;
  private static final int EPOLL_CTL_DEL = 2;
  private static final int EPOLLONESHOT = 1 << 30;
  private static final int BATCH = 64;
  private static final int MOST_AT_ONCE = 1 << 16;
  private static final int EVENT_DATA = Abi.ofHost().epollData();
  private static final int EVENT_SIZE = EVENT_DATA + 2;

  private final Libc libc = Libc.get();
  private final int epoll = libc.epoll_create1(Libc.O_CLOEXEC);
  private final int[] events = new int[BATCH * EVENT_SIZE];

  public static boolean work(boolean forThreads) {
    int pidfd =
        (int)
            Libc.get()
                .syscall(
                    SYS_PIDFD_OPEN,
                    ProcessHandle.current().pid(),
                    forThreads ? PIDFD_THREAD : 0,
                    0,
                    0,
                    0);
    return pidfd >= 0 && Libc.get().close(pidfd) == 0;
  }

  /** Returns a pidfd that {@link #ready} will name once, or -1 with errno set. */
  public int open(long id, boolean thread) {
    int pidfd = (int) libc.syscall(SYS_PIDFD_OPEN, id, thread ? PIDFD_THREAD : 0, 0, 0, 0);
    if (pidfd >= 0 && !add(pidfd, Libc.POLLIN | EPOLLONESHOT)) {
      libc.close(pidfd);
      return -1;
    }
    return pidfd;
  }

  public void close(int pidfd) {
    // A script that is being spawned may hold a copy for a moment, which would keep it in the set.
    libc.epoll_ctl(epoll, EPOLL_CTL_DEL, pidfd, new int[EVENT_SIZE]);
    libc.close(pidfd);
  }

  public void signal(int pidfd, int signal) {
    libc.syscall(SYS_PIDFD_SEND_SIGNAL, pidfd, signal, 0, 0, 0);
  }

  public boolean hasExited(int pidfd) {
    return Libc.awaitInput(pidfd, Duration.ZERO);
  }

  /** Has {@link #ready} name this descriptor whenever it is readable. */
  public void include(int fd) {
    add(fd, Libc.POLLIN);
  }

  private boolean add(int fd, int flags) {
    int[] event = new int[EVENT_SIZE];
    event[0] = flags;
    event[EVENT_DATA] = fd;
    return libc.epoll_ctl(epoll, EPOLL_CTL_ADD, fd, event) == 0;
  }

  /**
   * Sleeps until {@link #ready} would name something. Returns true if the other descriptor has
   * ended the sleep, by becoming readable.
   */
  public boolean await(int other) {
    long[] polled = {Libc.pollForInput(epoll)[0], Libc.pollForInput(other)[0]};
    libc.poll(polled, polled.length, -1);
    return polled[1] != Libc.pollForInput(other)[0];
  }

  /** The descriptors that are readable now. For one thread at a time. */
  public List<Integer> ready() {
    List<Integer> ready = new ArrayList<>(0);
    int count;
    do {
      count = libc.epoll_wait(epoll, events, BATCH, 0);
      for (int i = 0; i < count; i++) {
        ready.add(events[i * EVENT_SIZE + EVENT_DATA]);
      }
    } while (count == BATCH && ready.size() < MOST_AT_ONCE);
    return ready;
  }
}
