package io.ctfs.fuse.mount;

import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.host.Locations;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The threads that take FUSE's requests. One is kept free as far as the {@link ThreadBudget}
 * allows.
 *
 * <p>libfuse's own loop starts and ends threads all the time, and the JVM must attach each to
 * itself anew for its first thousand callbacks. These are Java threads from the start.
 */
final class RequestThreads {
  private static final Logger LOG = LoggerFactory.getLogger(RequestThreads.class);
  private static final int MOST_IDLE = 8;
  private static final Duration BETWEEN_WARNINGS = Duration.ofMinutes(1);

  private final long session;
  private final long channel;
  private final ThreadBudget budget = new ThreadBudget(Locations.uid());
  private final AtomicInteger idle = new AtomicInteger();
  private final AtomicLong nextWarning = new AtomicLong(System.nanoTime());

  /** Released when no thread is free and none could be started, and when the mount has gone. */
  private final Semaphore attention = new Semaphore(0);

  private volatile boolean unmounted;

  RequestThreads(long session, long channel) {
    this.session = session;
    this.channel = channel;
  }

  /** Serves requests until the mount is gone. */
  void serve() {
    keepOneFree();
    while (!unmounted) {
      attention.acquireUninterruptibly();
      LockSupport.parkNanos(unmounted ? 0 : ThreadBudget.SLOW.toNanos());
      attention.drainPermits();
      if (!unmounted) {
        keepOneFree();
      }
    }
  }

  /** The request that the calling thread is serving. */
  static RequestBuffer currentRequest() {
    return ((Worker) Thread.currentThread()).request;
  }

  /** Says that the calling thread's request is going to sleep. */
  static void goingToSleep() {
    ((Worker) Thread.currentThread()).leaveBudget();
  }

  private void keepOneFree() {
    if (idle.get() > 0) {
      return;
    }
    if (!budget.hasRoom(System.nanoTime())) {
      attention.release();
    } else if (idle.compareAndSet(0, 1)) {
      var worker = new Worker();
      try {
        worker.start();
      } catch (OutOfMemoryError noThread) {
        worker.request.close();
        idle.decrementAndGet();
        attention.release();
        warn("cannot start another thread, so requests wait: " + noThread.getMessage());
      }
    }
  }

  private void warn(String message) {
    long due = nextWarning.get();
    long now = System.nanoTime();
    if (now - due >= 0 && nextWarning.compareAndSet(due, now + BETWEEN_WARNINGS.toNanos())) {
      LOG.warn("{}", message);
    }
  }

  private final class Worker extends Thread {
    private final RequestBuffer request = new RequestBuffer(session, channel);
    private ThreadBudget.@Nullable Ticket ticket;

    Worker() {
      super("ctfs-request");
      setDaemon(true);
    }

    @Override
    public void run() {
      try (request) {
        while (true) {
          int length = request.receive();
          if (length > 0) {
            if (isAdmitted() && !serveAndStay(length)) {
              return;
            }
          } else if (length != -Errno.EINTR.number() && length != -Errno.EAGAIN.number()) {
            unmounted = true;
            attention.release();
            return;
          }
        }
      }
    }

    private boolean isAdmitted() {
      try {
        if (request.canBeRefused()) {
          budget.requireRoom(request.uid());
        }
        return true;
      } catch (ErrnoException e) {
        request.refuse(e.errno());
        warn(e.why() + ", so more are refused with " + e.errno());
        return false;
      }
    }

    /** Returns whether this thread is still needed. */
    private boolean serveAndStay(int length) {
      ticket = budget.start(request.uid(), System.nanoTime());
      idle.decrementAndGet();
      keepOneFree();
      request.process(length);
      budget.end(ticket);
      return budget.hasRoom(System.nanoTime())
          && idle.getAndUpdate(count -> count < MOST_IDLE ? count + 1 : count) < MOST_IDLE;
    }

    void leaveBudget() {
      budget.end(Objects.requireNonNull(ticket));
    }
  }
}
