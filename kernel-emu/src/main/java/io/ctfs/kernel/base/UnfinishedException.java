package io.ctfs.kernel.base;

import static io.ctfs.kernel.base.Errno.EAGAIN;

/**
 * A call has done as much as one hold of the lock should. {@link KernelLock#await} or a {@link
 * PendingCall} lets others in, and runs it again.
 */
public final class UnfinishedException extends ErrnoException {
  public UnfinishedException() {
    super(EAGAIN, "the call has more to do");
  }
}
