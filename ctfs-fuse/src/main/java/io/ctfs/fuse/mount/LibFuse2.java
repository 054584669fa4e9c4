package io.ctfs.fuse.mount;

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

  long fuse_get_session(Pointer fuse);

  long fuse_session_next_chan(long session, long after);

  @size_t
  long fuse_chan_bufsize(long channel);

  /** Returns the request's length, 0 once the mount is gone, or -errno. */
  @IgnoreError
  int fuse_chan_recv(long channelPointer, long buffer, @size_t long size);

  @IgnoreError
  void fuse_session_process(long session, long buffer, @size_t long length, long channel);

  int fuse_chan_fd(long channel);

  /** The library, loaded on first use. */
  static LibFuse2 get() {
    final class Loaded {
      static final LibFuse2 LIBFUSE =
          LibraryLoader.create(LibFuse2.class).failImmediately().load("libfuse.so.2");
    }
    return Loaded.LIBFUSE;
  }
}
