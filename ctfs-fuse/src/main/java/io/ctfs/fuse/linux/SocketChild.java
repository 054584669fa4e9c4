package io.ctfs.fuse.linux;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.kenai.jffi.MemoryIO;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.host.Threads;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** A child that has a socket to us, through which it can pass a descriptor. Java's cannot. */
public final class SocketChild implements AutoCloseable {
  /** The number that the socket has in the child. */
  public static final int SOCKET = 3;

  private static final int AF_UNIX = 1;
  private static final int SOCK_STREAM = 1;
  private static final int MFD_CLOEXEC = 1;
  private static final int MSG_CMSG_CLOEXEC = 0x40000000;
  private static final int P_PID = 1;
  private static final int WEXITED = 4;
  private static final int SIGINFO_INTS = 32;

  /** Enough for a {@code posix_spawn_file_actions_t}, or for any structure of a message. */
  private static final int ROOM = 256;

  /** CMSG_SPACE of one descriptor, and where in that it lies. */
  private static final int CONTROL_SIZE = 24;

  private static final int CONTROL_DATA = 16;

  private final int pid;
  private final int socket;
  private final int output;
  private boolean closed;

  private SocketChild(int pid, int socket, int output) {
    this.pid = pid;
    this.socket = socket;
    this.output = output;
  }

  /** The first word is the program's path. The variables are all its environment. */
  public static SocketChild start(List<String> words, List<String> variables) throws IOException {
    Libc libc = Libc.get();
    int[] sockets = {-1, -1};
    int[] pid = new int[1];
    int output = libc.memfd_create("output", MFD_CLOEXEC);
    int errno;
    if (output < 0 || libc.socketpair(AF_UNIX, SOCK_STREAM | Libc.O_CLOEXEC, 0, sockets) != 0) {
      errno = Libc.errno();
    } else {
      try (var memory = new Allocations()) {
        long actions = memory.zeros(ROOM);
        libc.posix_spawn_file_actions_init(actions);
        libc.posix_spawn_file_actions_adddup2(actions, output, 0);
        libc.posix_spawn_file_actions_adddup2(actions, output, 1);
        libc.posix_spawn_file_actions_adddup2(actions, output, 2);
        libc.posix_spawn_file_actions_adddup2(actions, sockets[1], SOCKET);
        long[] arguments = memory.strings(words);
        errno =
            libc.posix_spawn(pid, arguments[0], actions, 0, arguments, memory.strings(variables));
        libc.posix_spawn_file_actions_destroy(actions);
      }
    }
    libc.close(sockets[1]);
    if (errno != 0) {
      libc.close(sockets[0]);
      libc.close(output);
      throw new IOException("cannot run " + words.get(0) + ": " + libc.strerror(errno));
    }
    return new SocketChild(pid[0], sockets[0], output);
  }

  /** Waits for a descriptor. Returns -1 if the child ends without sending one. */
  public int receiveDescriptor() {
    MemoryIO io = MemoryIO.getInstance();
    try (var memory = new Allocations()) {
      long vector = memory.zeros(ROOM);
      io.putLong(vector, memory.zeros(1));
      io.putLong(vector + Long.BYTES, 1);
      long control = memory.zeros(CONTROL_SIZE);
      long[] message = {0, 0, vector, 1, control, CONTROL_SIZE, 0};
      long received;
      do {
        received = Libc.get().recvmsg(socket, message, MSG_CMSG_CLOEXEC);
      } while (received < 0 && Libc.failedWith(Errno.EINTR));
      return received > 0 && io.getLong(control) > 0 ? io.getInt(control + CONTROL_DATA) : -1;
    }
  }

  /** The start of what it has written so far. */
  public String output() {
    byte[] text = new byte[4096];
    long size = Libc.get().pread(output, text, text.length, 0);
    return new String(text, 0, (int) Math.max(0, size), UTF_8).strip();
  }

  /** Closes the socket, which tells the child to end. */
  @Override
  public synchronized void close() {
    if (!closed) {
      closed = true;
      Libc libc = Libc.get();
      libc.close(socket);
      libc.close(output);
      Threads.start("ctfs-reaper", () -> libc.waitid(P_PID, pid, new int[SIGINFO_INTS], WEXITED));
    }
  }

  /** Native memory that is freed together. */
  private static final class Allocations implements AutoCloseable {
    private final MemoryIO io = MemoryIO.getInstance();
    private final List<Long> addresses = new ArrayList<>();

    long zeros(int size) {
      long address = io.allocateMemory(size, true);
      addresses.add(address);
      return address;
    }

    /** An array of C strings, which ends with NULL. */
    long[] strings(List<String> texts) {
      long[] array = new long[texts.size() + 1];
      for (int i = 0; i < texts.size(); i++) {
        byte[] bytes = texts.get(i).getBytes(UTF_8);
        array[i] = zeros(bytes.length + 1);
        io.putByteArray(array[i], bytes, 0, bytes.length);
      }
      return array;
    }

    @Override
    public void close() {
      addresses.forEach(io::freeMemory);
    }
  }
}
