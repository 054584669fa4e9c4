package io.ctfs.kernel.base;

import static io.ctfs.kernel.base.Errno.EAGAIN;

/** A call cannot finish yet. {@link KernelLock#await} sleeps on the queue and tries it again. */
public final class WouldBlockException extends ErrnoException {
  private final WaitQueue queue;

  public WouldBlockException(WaitQueue queue) {
    super(EAGAIN, "the call would block");
    this.queue = queue;
  }

  WaitQueue queue() {
    return queue;
  }
}
