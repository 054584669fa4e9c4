package io.ctfs.cli;

import jnr.ffi.LibraryLoader;
import jnr.ffi.Pointer;
import jnr.ffi.annotations.In;
import jnr.ffi.annotations.Out;
import jnr.ffi.annotations.Variadic;
import jnr.ffi.types.size_t;
import org.jspecify.annotations.Nullable;

/**
 * The C functions with which ctrun starts a command. Public only so that jnr-ffi can implement it.
 */
public interface Posix {
  int posix_spawnattr_init(Pointer attributes);

  int posix_spawnattr_setflags(Pointer attributes, short flags);

  int posix_spawnp(
      @Out int[] pid,
      Pointer file,
      @Nullable Pointer actions,
      Pointer attributes,
      @In long[] argv,
      @In long[] envp);

  int waitpid(int pid, @Out int[] status, int options);

  @Variadic(fixedCount = 2)
  int fcntl(int fd, int command, int argument);

  @Nullable Pointer signal(int signal, @Nullable Pointer handler);

  Pointer calloc(@size_t long count, @size_t long size);

  String strerror(int errno);

  static Posix load() {
    return LibraryLoader.create(Posix.class).failImmediately().load("c");
  }
}
