package io.ctfs.fuse.wire;

import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.host.Locations;
import java.time.Duration;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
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
  private static final int MOST_QUICK = 32;
  private static final int MOST_IDLE = 8;
  private static final Duration BETWEEN_WARNINGS = Duration.ofMinutes(1);

  private final Supplier<RequestBuffer> buffers;
  private final Channel channel;
  private final Interrupts interrupts;
  private final Connection.Handler handler;
  private final ThreadBudget budget = new ThreadBudget(MOST_QUICK);
  private final UserShares shares = new UserShares(Locations.uid());
  private final AtomicInteger idle = new AtomicInteger();
  private final AtomicLong nextWarning = new AtomicLong(System.nanoTime());

  /** Released when no thread is free and none could be started, and when the mount has gone. */
  private final Semaphore attention = new Semaphore(0);

  private volatile boolean unmounted;

  RequestThreads(
      Supplier<RequestBuffer> buffers,
      Channel channel,
      Interrupts interrupts,
      Connection.Handler handler) {
    this.buffers = buffers;
    this.channel = channel;
    this.interrupts = interrupts;
    this.handler = handler;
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

  /** Says that the calling thread's request is going to sleep. */
  static void goingToSleep() {
    if (Thread.currentThread() instanceof Worker worker) {
      worker.leaveBudget();
    }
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
        worker.buffer.close();
        idle.decrementAndGet();
        attention.release();
        warn("cannot start another thread, so requests wait: " + noThread.getMessage());
      }
    }
  }

  /** ENOENT means that the request was interrupted while it was being read. */
  private static boolean isPassing(int errno) {
    return errno == Errno.EINTR.number()
        || errno == Errno.EAGAIN.number()
        || errno == Errno.ENOENT.number();
  }

  /** For what never becomes a {@link FuseRequest}. */
  private void refuse(FuseRequest.Header header, Errno errno) {
    channel.send(header.unique(), -errno.number(), Answers.empty());
  }

  private void warn(String message) {
    long due = nextWarning.get();
    long now = System.nanoTime();
    if (now - due >= 0 && nextWarning.compareAndSet(due, now + BETWEEN_WARNINGS.toNanos())) {
      LOG.warn("{}", message);
    }
  }

  private final class Worker extends Thread {
    private final RequestBuffer buffer = buffers.get();
    private int uid;
    private ThreadBudget.@Nullable Ticket ticket;

    Worker() {
      super("ctfs-request");
      setDaemon(true);
    }

    @Override
    public void run() {
      try (buffer) {
        while (true) {
          int length = buffer.receive();
          if (length > 0) {
            FuseRequest.Header header = buffer.header();
            if (header.opcode() == Opcode.INTERRUPT) {
              interrupt(header);
            } else if (isAdmitted(header) && !serveAndStay(header)) {
              return;
            }
          } else if (!isPassing(-length)) {
            unmounted = true;
            attention.release();
            return;
          }
        }
      }
    }

    /** After EAGAIN, Linux sends the interrupt again if its request is still unanswered. */
    private void interrupt(FuseRequest.Header header) {
      if (!interrupts.deliver(buffer.body().getLong(0))) {
        refuse(header, Errno.EAGAIN);
      }
    }

    private boolean isAdmitted(FuseRequest.Header header) {
      try {
        if (!header.opcode().letsGo()) {
          shares.requireRoom(header.uid());
        }
        return true;
      } catch (ErrnoException e) {
        refuse(header, e.errno());
        warn(e.why() + ", so more are refused with " + e.errno());
        return false;
      }
    }

    /** Returns whether this thread is still needed. */
    private boolean serveAndStay(FuseRequest.Header header) {
      var request = new FuseRequest(header, channel, interrupts);
      ticket = budget.start(System.nanoTime());
      uid = header.uid();
      shares.take(uid);
      idle.decrementAndGet();
      keepOneFree();
      try {
        FuseRequest.guard(
            () -> {
              handler.serve(request, buffer);
              return true;
            });
      } catch (ErrnoException e) {
        request.refuseUnlessAnswered(e.errno());
      }
      leaveBudget();
      return budget.hasRoom(System.nanoTime())
          && idle.getAndUpdate(count -> count < MOST_IDLE ? count + 1 : count) < MOST_IDLE;
    }

    void leaveBudget() {
      if (ticket != null) {
        budget.end(ticket);
        shares.giveBack(uid);
        ticket = null;
      }
    }
  }
}
