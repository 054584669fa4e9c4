package io.ctfs.fuse.mount;

import static io.ctfs.kernel.base.Errno.EAGAIN;
import static io.ctfs.kernel.base.Errno.EINTR;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.kernel.host.Threads;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import jnr.ffi.Pointer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The threads that take FUSE's requests. One is always free, however many are blocked.
 *
 * <p>libfuse's own loop starts and ends threads all the time, and the JVM must attach each to
 * itself anew for its first thousand callbacks. These are Java threads from the start.
 */
final class Workers {
  private static final Logger LOG = LoggerFactory.getLogger(Workers.class);
  private static final int MOST_IDLE = 8;

  private final LibFuse2 libfuse = LibFuse2.get();
  private final long session;
  private final long channel;
  private final AtomicInteger idle = new AtomicInteger();
  private final Semaphore unmounted = new Semaphore(0);

  Workers(Pointer fuse) {
    session = libfuse.fuse_get_session(fuse);
    channel = libfuse.fuse_session_next_chan(session, 0);
  }

  /** Serves requests until the mount is gone. */
  void serve() {
    hire();
    unmounted.acquireUninterruptibly();
  }

  private void hire() {
    idle.incrementAndGet();
    try {
      Threads.start("ctfs-request", this::work);
    } catch (OutOfMemoryError noThread) {
      idle.decrementAndGet();
      LOG.warn("cannot start another thread, so requests wait: {}", noThread.getMessage());
    }
  }

  private void work() {
    long size = libfuse.fuse_chan_bufsize(channel);
    // The first word is where libfuse wants to find the channel.
    Pointer memory = Libc.get().malloc(Long.BYTES + size);
    memory.putLongLong(0, channel);
    long request = memory.address() + Long.BYTES;
    try {
      while (true) {
        int length = libfuse.fuse_chan_recv(memory.address(), request, size);
        if (length > 0) {
          if (idle.decrementAndGet() == 0) {
            hire();
          }
          libfuse.fuse_session_process(session, request, length, channel);
          if (idle.getAndUpdate(count -> count < MOST_IDLE ? count + 1 : count) >= MOST_IDLE) {
            return;
          }
        } else if (length != -EINTR.number() && length != -EAGAIN.number()) {
          unmounted.release();
          return;
        }
      }
    } finally {
      Libc.get().free(memory);
    }
  }
}
