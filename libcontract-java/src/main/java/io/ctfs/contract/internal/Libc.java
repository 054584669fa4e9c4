package io.ctfs.contract.internal;

import jnr.ffi.LibraryLoader;
import jnr.ffi.annotations.In;
import jnr.ffi.annotations.Out;
import jnr.ffi.annotations.Variadic;
import jnr.ffi.types.off_t;
import jnr.ffi.types.size_t;
import jnr.ffi.types.ssize_t;

/** The system calls that a client of the mount makes. Internal. */
public interface Libc {
  int O_RDONLY = 0;
  int O_WRONLY = 1;
  int O_RDWR = 2;
  int O_CLOEXEC = 02000000;
  int POLLIN = 1;
  int PR_SET_PTRACER = 0x59616d61;

  int open(@In byte[] path, int flags);

  @Variadic(fixedCount = 2)
  int ioctl(int fd, @size_t long request, byte[] buffer);

  @ssize_t
  long read(int fd, @Out byte[] buffer, @size_t long count);

  @ssize_t
  long pread(int fd, @Out byte[] buffer, @size_t long count, @off_t long offset);

  @ssize_t
  long pwrite(int fd, @In byte[] buffer, @size_t long count, @off_t long offset);

  @Variadic(fixedCount = 1)
  int prctl(int option, long second, long third, long fourth, long fifth);

  int fsync(int fd);

  int fallocate(int fd, int mode, @off_t long offset, @off_t long length);

  int poll(long[] pollFds, @size_t long count, int timeout);

  int eventfd(int initial, int flags);

  int eventfd_write(int fd, long value);

  int close(int fd);

  String strerror(int errno);

  /** Returns the library, loaded on first use. */
  static Libc get() {
    final class Loaded {
      static final Libc LIBC = LibraryLoader.create(Libc.class).failImmediately().load("c");
    }
    return Loaded.LIBC;
  }

  /** Returns this thread's errno. */
  static int errno() {
    return jnr.ffi.Runtime.getSystemRuntime().getLastError();
  }
}
