package io.ctfs.kernel.base;

import static io.ctfs.kernel.base.Errno.EAGAIN;

/**
 * A call cannot finish yet. {@link KernelLock#await} or a {@link PendingCall} tries it again when
 * the queue is woken.
 */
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
