package io.ctfs.fuse.process;

import io.ctfs.fuse.linux.Libc;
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
  private static final int ENOBUFS = 105;
  private static final int CN_PROC = 1;
  private static final short NLMSG_DONE = 3;
  private static final int LISTEN = 1;
  private static final int IGNORE = 2;

  /** A {@code proc_event} follows a netlink header and a connector header. */
  private static final int EVENT = 16 + 20;

  private static final int DATA = EVENT + 16;
  private static final int MOST_AT_ONCE = 4096;
  private static final Duration PROBE = Duration.ofMillis(500);

  /** The bytes that Linux may queue for us: some 40,000 events. A test makes it small. */
  private static final int BUFFER = Integer.getInteger("ctfs.eventBuffer", 16 << 20);

  /** What has happened. */
  enum Kind {
    FORK,
    EXEC,
    UID,
    SETSID,
    EXIT,
    /** The queue was full, and Linux dropped some. */
    LOST
  }

  /**
   * One report, about one thread.
   *
   * @param nanos on the clock of {@link System#nanoTime}
   * @param first for a fork the child's tid; the real uid; or the wait status
   * @param second for a fork the child's pid; or the effective uid
   */
  record Event(Kind kind, long nanos, int tid, int pid, int first, int second) {}

  private final Libc libc = Libc.get();
  private final int socket;
  private final byte[] message = new byte[128];
  private final int[] sender = new int[3];

  private ProcConnector(int socket) {
    this.socket = socket;
  }

  /** Opens it, and checks that events really come: in a container they silently do not. */
  static ProcConnector open() throws IOException {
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
      throw new IOException("the proc connector is silent, as it is in a PID or user namespace");
    }
    return connector;
  }

  private boolean hearsOwnThread() {
    listen(true);
    try {
      Threads.start("ctfs-probe", () -> {});
      long deadline = System.nanoTime() + PROBE.toNanos();
      while (System.nanoTime() - deadline < 0 && await(PROBE)) {
        if (read().stream()
            .anyMatch(
                event ->
                    event.kind() == Kind.FORK && event.second() == ProcessHandle.current().pid())) {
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

  /** While nobody listens, the host's forks cost nothing. */
  void listen(boolean on) {
    ByteBuffer request = ByteBuffer.allocate(EVENT + 4).order(ByteOrder.nativeOrder());
    request
        .putInt(0, request.capacity())
        .putShort(4, NLMSG_DONE)
        .putInt(16, CN_PROC)
        .putInt(20, CN_PROC)
        .putShort(32, (short) 4)
        .putInt(EVENT, on ? LISTEN : IGNORE);
    libc.send(socket, request.array(), request.capacity(), 0);
  }

  boolean await(Duration limit) {
    return Libc.awaitInput(socket, limit);
  }

  /** Some of what is queued; nothing only if nothing is. */
  List<Event> read() {
    List<Event> events = new ArrayList<>();
    while (events.size() < MOST_AT_ONCE) {
      long size = libc.recvfrom(socket, message, message.length, 0, sender, new int[] {12});
      if (size < 0 && Libc.errno() != ENOBUFS) {
        break;
      }
      if (size < 0) {
        events.add(new Event(Kind.LOST, 0, 0, 0, 0, 0));
      } else if (size >= DATA + 16 && sender[1] == 0) {
        decode().ifPresent(events::add);
      }
    }
    return events;
  }

  private Optional<Event> decode() {
    ByteBuffer bytes = ByteBuffer.wrap(message).order(ByteOrder.nativeOrder());
    Kind kind =
        switch (bytes.getInt(EVENT)) {
          case 0x1 -> Kind.FORK;
          case 0x2 -> Kind.EXEC;
          case 0x4 -> Kind.UID;
          case 0x80 -> Kind.SETSID;
          case 0x8000_0000 -> Kind.EXIT;
          default -> null;
        };
    return Optional.ofNullable(kind)
        .map(
            known ->
                new Event(
                    known,
                    bytes.getLong(EVENT + 8),
                    bytes.getInt(DATA),
                    bytes.getInt(DATA + 4),
                    bytes.getInt(DATA + 8),
                    bytes.getInt(DATA + 12)));
  }

  @Override
  public void close() {
    libc.close(socket);
  }
}
