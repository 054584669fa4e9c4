package io.ctfs.fuse.linux;

import static io.ctfs.kernel.base.Errno.EINTR;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.kernel.base.Errno;
import java.nio.file.Path;
import java.time.Duration;
import jnr.ffi.LibraryLoader;
import jnr.ffi.Pointer;
import jnr.ffi.annotations.In;
import jnr.ffi.annotations.Out;
import jnr.ffi.annotations.Variadic;
import jnr.ffi.types.size_t;
import jnr.ffi.types.ssize_t;
import org.jspecify.annotations.Nullable;

/** The C functions that the daemon needs. Public only so that jnr-ffi can implement it. */
public interface Libc {
  int O_WRONLY = 1;
  int O_CREAT = 0100;
  int O_APPEND = 02000;
  int O_NONBLOCK = 04000;
  int O_DSYNC = 010000;
  int O_CLOEXEC = 02000000;

  int POLLIN = 1;
  int POLLOUT = 4;
  int POLLERR = 8;
  int SIG_SETMASK = 2;
  int SIGSET_LONGS = 16;
  int FALLOC_FL_KEEP_SIZE = 1;
  int FALLOC_FL_PUNCH_HOLE = 2;
  int FALLOC_FL_ZERO_RANGE = 16;

  int fallocate(int fd, int mode, long offset, long length);

  long lseek(int fd, long offset, int whence);

  int eventfd(int initial, int flags);

  int eventfd_write(int fd, long value);

  /** On Linux it acts on the calling thread. pthread_sigmask is not in libc before glibc 2.32. */
  int sigprocmask(int how, @In long[] signals, @Out long @Nullable [] old);

  int epoll_create1(int flags);

  int epoll_ctl(int epoll, int operation, int fd, @In int[] event);

  int epoll_wait(int epoll, @Out int[] events, int most, int timeout);

  @Variadic(fixedCount = 1)
  @ssize_t
  long syscall(long number, long first, long second, long third, long fourth, long fifth);

  @Variadic(fixedCount = 1)
  @ssize_t
  long syscall(long number, String first, long second);

  int socket(int domain, int type, int protocol);

  int bind(int socket, @In int[] address, int length);

  int setsockopt(int socket, int level, int name, @In int[] value, int length);

  @ssize_t
  long send(int socket, @In byte[] message, @size_t long length, int flags);

  @ssize_t
  long recvfrom(
      int socket,
      @Out byte[] message,
      @size_t long length,
      int flags,
      @Out int[] address,
      int[] addressLength);

  @ssize_t
  long read(int fd, @Out byte[] buffer, @size_t long length);

  @ssize_t
  long read(int fd, long address, @size_t long length);

  int poll(long[] pollFds, @size_t long count, int timeout);

  @Variadic(fixedCount = 2)
  int open(@In byte[] path, int flags, int mode);

  @Variadic(fixedCount = 2)
  int ioctl(int fd, @size_t long request, int[] argument);

  @Variadic(fixedCount = 1)
  long ptrace(int request, int tid, long address, long data);

  @Variadic(fixedCount = 1)
  long ptrace(int request, int tid, long address, int[] data);

  int waitid(int kind, int id, int[] info, int flags);

  int siginterrupt(int signal, int interrupts);

  int socketpair(int domain, int type, int protocol, @Out int[] sockets);

  @ssize_t
  long recvmsg(int socket, long[] message, int flags);

  int posix_spawn_file_actions_init(long actions);

  int posix_spawn_file_actions_adddup2(long actions, int from, int to);

  int posix_spawn_file_actions_destroy(long actions);

  int posix_spawn(
      @Out int[] pid,
      long path,
      long actions,
      long attributes,
      @In long[] arguments,
      @In long[] variables);

  int memfd_create(String name, int flags);

  @ssize_t
  long pread(int fd, @Out byte[] buffer, @size_t long length, long offset);

  @ssize_t
  long write(int fd, @In byte[] buffer, @size_t long length);

  @ssize_t
  long write(int fd, long address, @size_t long length);

  @ssize_t
  long writev(int fd, long vectors, int count);

  int mount(String source, @In byte[] point, String type, @size_t long flags, String data);

  int umount2(@In byte[] path, int flags);

  int statx(int directory, @In byte[] path, int flags, int wanted, @Out byte[] result);

  long signal(int signal, long handler);

  @Nullable Pointer setlocale(int category, String locale);

  int dup2(int from, int to);

  int close(int fd);

  int clock_gettime(int clock, @Out long[] time);

  Pointer malloc(@size_t long size);

  void free(Pointer memory);

  int setsid();

  void _exit(int status);

  int kill(int pid, int signal);

  String strerror(int errno);

  /** The library, loaded on first use. */
  static Libc get() {
    final class Loaded {
      static final Libc LIBC = LibraryLoader.create(Libc.class).failImmediately().load("c");
    }
    return Loaded.LIBC;
  }

  /** This thread's errno. */
  static int errno() {
    return jnr.ffi.Runtime.getSystemRuntime().getLastError();
  }

  /** Whether this thread's last call has failed for this reason. */
  static boolean failedWith(Errno reason) {
    return errno() == reason.number();
  }

  /** A path as C takes it, whatever the JVM's default charset. */
  static byte[] path(Path path) {
    return (path + "\0").getBytes(UTF_8);
  }

  /** A signal's place in a mask. */
  static long signalBit(int signal) {
    return 1L << (signal - 1);
  }

  /** A {@code struct pollfd} that waits for POLLIN, on a little-endian machine. */
  static long[] pollForInput(int fd) {
    return new long[] {(long) POLLIN << 32 | fd};
  }

  /** Whether the descriptor becomes readable in time. */
  static boolean awaitInput(int fd, Duration limit) {
    int ready;
    do {
      ready = get().poll(pollForInput(fd), 1, (int) limit.toMillis());
    } while (ready < 0 && failedWith(EINTR));
    return ready > 0;
  }
}
