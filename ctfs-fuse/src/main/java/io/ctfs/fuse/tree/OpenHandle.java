package io.ctfs.fuse.tree;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.fs.OpenFile;

/** An open file as FUSE knows it, with the means to wake those who poll it. */
final class OpenHandle {
  private final OpenFile file;
  private final Runnable listener = this::wakePollers;

  /** Linux has one key for all pollers of a file. */
  private volatile Runnable wakeUp = () -> {};

  OpenHandle(OpenFile file) {
    this.file = file;
  }

  OpenFile file() {
    return file;
  }

  /** Returns poll(2)'s bits. If the caller is going to wait, a change then runs {@code wakeUp}. */
  int poll(boolean willWait, Runnable wakeUp) {
    this.wakeUp = wakeUp;
    try {
      return switch (file.poll(willWait ? listener : null)) {
        case WAITING -> 0;
        case READABLE -> Libc.POLLIN;
        case ALWAYS -> Libc.POLLIN | Libc.POLLOUT;
      };
    } catch (ErrnoException halted) {
      return Libc.POLLERR;
    }
  }

  private void wakePollers() {
    wakeUp.run();
  }
}
