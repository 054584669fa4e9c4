package io.ctfs.contract;

import io.ctfs.contract.internal.Libc;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.text.Ioctl;
import io.ctfs.kernel.text.TextRecord;
import java.nio.ByteBuffer;
import java.util.HashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A file descriptor on the mount. Its number is not given up while any thread is using it. */
final class MountDescriptor implements Transport.Descriptor {
  /** Holds any record of a device contract. */
  private static final int BUFFER_SIZE = 4096;

  private static final int LARGEST_TRANSFER = 1 << 20;

  /** {@code FALLOC_FL_PUNCH_HOLE}, with the {@code FALLOC_FL_KEEP_SIZE} that it needs. */
  private static final int PUNCH_HOLE = 3;

  private interface Use<T> {
    T run() throws ContractException;
  }

  private final Libc libc = Libc.get();
  private final int fd;
  private final String file;
  private final Set<MountPoll> polls = new HashSet<>();
  private int users;
  private boolean closed;

  MountDescriptor(int fd, String file) {
    this.fd = fd;
    this.file = file;
  }

  /** The exception for this thread's errno. */
  static ContractException failure(String what) {
    int found = Libc.errno();
    // Linux gives ECONNABORTED to the calls that are under way when the daemon dies.
    int errno = found == Errno.ECONNABORTED.number() ? Errno.ENOTCONN.number() : found;
    return new ContractException(Errno.of(errno), what + ": " + Libc.get().strerror(errno));
  }

  @Override
  public String call(String commands) throws ContractException {
    return use(
        () -> {
          ByteBuffer buffer = ByteBuffer.allocate(BUFFER_SIZE);
          try {
            Ioctl.pack(commands, buffer);
            if (libc.ioctl(fd, Integer.toUnsignedLong(Ioctl.request(BUFFER_SIZE)), buffer.array())
                < 0) {
              throw explained(failure("cannot use " + file), Ioctl.unpack(buffer));
            }
            return Ioctl.unpack(buffer);
          } catch (ErrnoException e) {
            throw ContractException.from(e);
          }
        });
  }

  /** Yama lets a daemon without privilege trace only a process that has named it. */
  @Override
  public void activate() throws ContractException {
    int tracer = tracer();
    if (tracer != 0) {
      libc.prctl(Libc.PR_SET_PTRACER, tracer, 0, 0, 0);
    }
    call("activate");
  }

  private int tracer() {
    try {
      return Reply.of(call("tracer")).integer("pid");
    } catch (ContractException olderDaemon) {
      return 0;
    }
  }

  /** Prefers the kernel's words, which are missing if the call never reached it. */
  private static ContractException explained(ContractException failure, String reply)
      throws ErrnoException {
    return reply.startsWith(Ioctl.ERROR_KEY + "=")
        ? new ContractException(failure.errno(), TextRecord.parse(reply).get(Ioctl.ERROR_KEY))
        : failure;
  }

  @Override
  public int read(ByteBuffer into, long offset) throws ContractException {
    byte[] bytes = new byte[Math.min(into.remaining(), LARGEST_TRANSFER)];
    return use(
        () -> {
          long count = libc.pread(fd, bytes, bytes.length, offset);
          if (count < 0 && Libc.errno() == io.ctfs.kernel.base.Errno.ESPIPE.number()) {
            count = libc.read(fd, bytes, bytes.length);
          }
          if (count < 0) {
            throw failure("cannot read " + file);
          }
          into.put(bytes, 0, (int) count);
          return (int) count;
        });
  }

  @Override
  public int write(ByteBuffer from, long offset) throws ContractException {
    byte[] bytes = new byte[Math.min(from.remaining(), LARGEST_TRANSFER)];
    from.get(from.position(), bytes);
    int count = use(() -> checked(libc.pwrite(fd, bytes, bytes.length, offset), "write"));
    from.position(from.position() + count);
    return count;
  }

  @Override
  public void sync() throws ContractException {
    use(() -> checked(libc.fsync(fd), "sync"));
  }

  @Override
  public void discard(long offset, long length) throws ContractException {
    use(() -> checked(libc.fallocate(fd, PUNCH_HOLE, offset, length), "discard a part of"));
  }

  private int checked(long result, String verb) throws ContractException {
    if (result < 0) {
      throw failure("cannot " + verb + " " + file);
    }
    return (int) result;
  }

  private <T> T use(Use<T> use) throws ContractException {
    if (!acquire(null)) {
      throw new ContractException(Errno.EBADF, file + " is closed");
    }
    try {
      return use.run();
    } finally {
      release(null);
    }
  }

  /** Returns false if it is closed. Otherwise a close wakes the poll, until {@link #release}. */
  synchronized boolean acquire(@Nullable MountPoll poll) {
    if (closed) {
      return false;
    }
    users++;
    if (poll != null) {
      polls.add(poll);
    }
    return true;
  }

  synchronized void release(@Nullable MountPoll poll) {
    polls.remove(poll);
    if (--users == 0 && closed) {
      libc.close(fd);
    }
  }

  int fd() {
    return fd;
  }

  @Override
  public synchronized void close() {
    if (acquire(null)) {
      closed = true;
      polls.forEach(MountPoll::wake);
      release(null);
    }
  }
}
