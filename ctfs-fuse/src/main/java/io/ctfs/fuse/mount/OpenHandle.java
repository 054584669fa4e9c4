package io.ctfs.fuse.mount;

import static java.util.Objects.requireNonNull;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.fs.OpenFile;
import jnr.ffi.Pointer;
import org.jspecify.annotations.Nullable;

/** An open file as FUSE knows it, with the means to wake those who poll it. */
final class OpenHandle {
  private final OpenFile file;
  private final Runnable listener = this::wakePollers;

  /** Linux has one poll handle for all pollers of a file, so the first that we get will do. */
  private volatile @Nullable Pointer pollHandle;

  OpenHandle(OpenFile file) {
    this.file = file;
  }

  OpenFile file() {
    return file;
  }

  /**
   * Returns poll(2)'s bits.
   *
   * @param offered null unless the caller is going to wait; we own it
   */
  int poll(@Nullable Pointer offered) {
    if (offered != null) {
      keep(offered);
    }
    try {
      return switch (file.poll(offered == null ? null : listener)) {
        case WAITING -> 0;
        case READABLE -> Libc.POLLIN;
        case ALWAYS -> Libc.POLLIN | Libc.POLLOUT;
      };
    } catch (ErrnoException halted) {
      return Libc.POLLERR;
    }
  }

  private synchronized void keep(Pointer offered) {
    if (pollHandle == null) {
      pollHandle = offered;
    } else {
      LibFuse2.get().fuse_pollhandle_destroy(offered);
    }
  }

  private void wakePollers() {
    LibFuse2.get().fuse_notify_poll(requireNonNull(pollHandle));
  }

  void close() {
    // The listener runs under the kernel's lock, so it has run for the last time when this returns.
    file.close();
    Pointer kept = pollHandle;
    if (kept != null) {
      LibFuse2.get().fuse_pollhandle_destroy(kept);
    }
  }
}
