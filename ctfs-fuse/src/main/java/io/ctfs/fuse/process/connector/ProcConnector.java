package io.ctfs.fuse.process.connector;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.fuse.process.Report;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.base.UserIds;
import io.ctfs.kernel.host.Threads;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * Linux's proc connector: a netlink socket on which every fork, exec and exit of the host is told.
 */
final class ProcConnector implements AutoCloseable {
  private static final int AF_NETLINK = 16;
  private static final int SOCK_DGRAM = 2;
  private static final int NETLINK_CONNECTOR = 11;
  private static final int SOL_SOCKET = 1;
  private static final int SO_RCVBUF = 8;
  private static final int SO_RCVBUFFORCE = 33;

  private static final int CN_PROC = 1;
  private static final short NLMSG_DONE = 3;
  private static final int LISTEN = 1;
  private static final int IGNORE = 2;
  private static final int PROC_EVENT_FORK = 0x1;
  private static final int PROC_EVENT_EXEC = 0x2;
  private static final int PROC_EVENT_UID = 0x4;
  private static final int PROC_EVENT_SID = 0x80;
  private static final int PROC_EVENT_COREDUMP = 0x4000_0000;
  private static final int PROC_EVENT_EXIT = 0x8000_0000;

  /** A {@code proc_event} follows a netlink header and a connector header. */
  private static final int EVENT = 16 + 20;

  private static final int DATA = EVENT + 16;

  private static final Duration PROBE = Duration.ofMillis(500);

  /** The bytes that Linux may queue for us: some 40,000 events. A test makes it small. */
  private static final int BUFFER = Integer.getInteger("ctfs.eventBuffer", 16 << 20);

  /** More than the buffer holds: Linux doubles its size, and charges over 512 bytes a report. */
  private static final int MOST_AT_ONCE = 2 * BUFFER / 512 + 64;

  private final Libc libc = Libc.get();
  private final int socket;
  private final byte[] message = new byte[128];
  private final int[] sender = new int[3];

  private ProcConnector(int socket) {
    this.socket = socket;
  }

  /** Opens it, and checks that events really come: in a container they silently do not. */
  static ProcConnector open() throws IOException {
    if (!ProcFs.isInFirstNamespaces()) {
      throw new IOException("the proc connector is silent in a PID or user namespace");
    }
    Libc libc = Libc.get();
    int socket =
        libc.socket(AF_NETLINK, SOCK_DGRAM | Libc.O_CLOEXEC | Libc.O_NONBLOCK, NETLINK_CONNECTOR);
    var connector = new ProcConnector(socket);
    if (socket < 0 || libc.bind(socket, new int[] {AF_NETLINK, 0, CN_PROC}, 12) < 0) {
      String why = libc.strerror(Libc.errno());
      connector.close();
      throw new IOException("Linux refuses the proc connector (" + why + ")");
    }
    if (libc.setsockopt(socket, SOL_SOCKET, SO_RCVBUFFORCE, new int[] {BUFFER}, 4) < 0) {
      libc.setsockopt(socket, SOL_SOCKET, SO_RCVBUF, new int[] {BUFFER}, 4);
    }
    if (!connector.hearsOwnThread()) {
      connector.close();
      throw new IOException("the proc connector is silent, as it is in a network namespace");
    }
    return connector;
  }

  private boolean hearsOwnThread() {
    if (!listen(true)) {
      return false;
    }
    try {
      Threads.start("ctfs-probe", () -> {});
      long deadline = System.nanoTime() + PROBE.toNanos();
      while (System.nanoTime() - deadline < 0 && await(PROBE)) {
        if (read().stream()
            .anyMatch(
                report ->
                    report instanceof Report.ThreadStarted start
                        && start.thread().pid() == ProcessHandle.current().pid())) {
          return true;
        }
      }
      return false;
    } finally {
      listen(false);
    }
  }

  int fd() {
    return socket;
  }

  /**
   * While nobody listens, the host's forks cost nothing. Returns whether Linux has taken the
   * request.
   */
  synchronized boolean listen(boolean on) {
    if (on) {
      // What is left from before has a gap after it: it may hold a birth, and lack the exit.
      read();
    }
    ByteBuffer request = ByteBuffer.allocate(EVENT + 4).order(ByteOrder.nativeOrder());
    request
        .putInt(0, request.capacity())
        .putShort(4, NLMSG_DONE)
        .putInt(16, CN_PROC)
        .putInt(20, CN_PROC)
        .putShort(32, (short) 4)
        .putInt(EVENT, on ? LISTEN : IGNORE);
    return libc.send(socket, request.array(), request.capacity(), 0) >= 0;
  }

  boolean await(Duration limit) {
    return Libc.awaitInput(socket, limit);
  }

  /** All that was queued when it was called. Processes that keep forking cannot prolong it. */
  synchronized List<Report> read() {
    List<Report> reports = new ArrayList<>();
    for (int left = MOST_AT_ONCE; left > 0; left--) {
      long size = libc.recvfrom(socket, message, message.length, 0, sender, new int[] {12});
      if (size < 0 && !Libc.failedWith(Errno.ENOBUFS)) {
        break;
      }
      if (size < 0) {
        reports.add(new Report.Lost());
      } else if (size >= DATA + 16 && sender[1] == 0) {
        decode().ifPresent(reports::add);
      }
    }
    return reports;
  }

  /** Each kind starts with a thread and its process. Two numbers of the kind's own follow. */
  private Optional<Report> decode() {
    ByteBuffer bytes = ByteBuffer.wrap(message).order(ByteOrder.nativeOrder());
    long nanos = bytes.getLong(EVENT + 8);
    var thread = new ThreadId(bytes.getInt(DATA + 4), bytes.getInt(DATA));
    int first = bytes.getInt(DATA + 8);
    int second = bytes.getInt(DATA + 12);
    return Optional.ofNullable(
        switch (bytes.getInt(EVENT)) {
          case PROC_EVENT_FORK ->
              first == second
                  ? new Report.Forked(thread, second, nanos)
                  : new Report.ThreadStarted(new ThreadId(second, first), nanos);
          case PROC_EVENT_EXEC -> new Report.Executed(thread.pid(), /* held= */ false);
          case PROC_EVENT_UID -> new Report.UserChanged(thread.pid(), new UserIds(first, second));
          case PROC_EVENT_SID -> new Report.Regrouped(thread.pid(), thread.pid());
          case PROC_EVENT_COREDUMP -> new Report.Dumping(thread.pid());
          case PROC_EVENT_EXIT -> new Report.ThreadExited(thread, first, nanos);
          default -> null;
        });
  }

  @Override
  public void close() {
    libc.close(socket);
  }
}
