package io.ctfs.fuse;

import jnr.ffi.LibraryLoader;
import jnr.ffi.Pointer;
import jnr.ffi.annotations.IgnoreError;
import jnr.ffi.byref.IntByReference;
import jnr.ffi.byref.PointerByReference;
import jnr.ffi.types.size_t;
import org.jspecify.annotations.Nullable;
import ru.serce.jnrfuse.struct.FuseOperations;

/**
 * The parts of libfuse that jnr-fuse does not bind. Public only so that jnr-ffi can implement it.
 */
public interface LibFuse2 {
  @Nullable Pointer fuse_setup(
      int argc,
      String[] argv,
      FuseOperations operations,
      @size_t long size,
      PointerByReference mountPoint,
      IntByReference multithreaded,
      @Nullable Pointer userData);

  int fuse_loop_mt(Pointer fuse);

  @IgnoreError
  int fuse_interrupted();

  int fuse_notify_poll(Pointer handle);

  void fuse_pollhandle_destroy(Pointer handle);

  /** The library, loaded on first use. */
  static LibFuse2 get() {
    final class Loaded {
      static final LibFuse2 LIBFUSE =
          LibraryLoader.create(LibFuse2.class).failImmediately().load("libfuse.so.2");
    }
    return Loaded.LIBFUSE;
  }
}
