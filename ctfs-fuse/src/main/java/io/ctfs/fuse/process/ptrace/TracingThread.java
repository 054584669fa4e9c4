package io.ctfs.fuse.process.ptrace;

import com.kenai.jffi.Library;
import io.ctfs.fuse.linux.Abi;
import io.ctfs.fuse.linux.Libc;
import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.fuse.linux.Ptrace;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.host.Threads;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The one thread from which Linux takes our ptrace calls. It waits for the traced threads, and runs
 * the tasks that other threads give it.
 */
final class TracingThread {
  private static final Logger LOG = LoggerFactory.getLogger(TracingThread.class);

  /** Only a signal ends a wait for children. Nothing else in the daemon uses this one. */
  private static final int SIGURG = 23;

  private static final long SYS_TGKILL = Abi.ofHost().tgkill();
  private static final Duration SIGNAL_AGAIN = Duration.ofNanos(200_000);

  /** Linux always names the same thread first, so after this many stops all get a turn. */
  private static final int STOPS_BETWEEN_ROUNDS = 64;

  private final Libc libc = Libc.get();
  private final Ptrace ptrace;
  private final Consumer<Ptrace.Change> handler;
  private final Queue<Runnable> tasks = new ConcurrentLinkedQueue<>();
  private final Thread thread;
  private volatile int tid;
  private volatile boolean waiting;
  private volatile boolean closed;

  TracingThread(Ptrace ptrace, Consumer<Ptrace.Change> handler) {
    this.ptrace = ptrace;
    this.handler = handler;
    // Any function that does no harm will do as the handler.
    libc.signal(SIGURG, Library.getDefault().getSymbolAddress("getpid"));
    libc.siginterrupt(SIGURG, 1);
    thread = Threads.daemons("ctfs-tracer").newThread(this::run);
    thread.start();
  }

  /** Runs a task before the next change is handled, which may be much later. */
  void whenAwake(Runnable task) {
    tasks.add(task);
  }

  /** Runs a task as soon as it can. */
  <T> CompletableFuture<T> submit(Supplier<T> task) {
    CompletableFuture<T> result = CompletableFuture.supplyAsync(task, tasks::add);
    // A signal that comes just before the wait begins does not end it.
    while (waiting && !tasks.isEmpty() && !result.isDone()) {
      LockSupport.unpark(thread);
      libc.syscall(SYS_TGKILL, ProcessHandle.current().pid(), tid, SIGURG, 0, 0);
      await(result, SIGNAL_AGAIN);
    }
    return result;
  }

  /** Returns whether it is done. */
  static boolean await(CompletableFuture<?> result, Duration limit) {
    try {
      result.get(limit.toNanos(), TimeUnit.NANOSECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } catch (ExecutionException | TimeoutException toldByTheResult) {
      // The caller looks.
    }
    return result.isDone();
  }

  private void run() {
    tid = ProcFs.ownThread();
    for (long stops = 1; !closed; stops++) {
      try {
        step(stops % STOPS_BETWEEN_ROUNDS == 0);
      } catch (RuntimeException bug) {
        LOG.error("internal error while tracing", bug);
      }
    }
  }

  private void step(boolean serveAll) {
    waiting = true;
    Optional<Ptrace.Change> change = Optional.empty();
    if (tasks.isEmpty()) {
      change = ptrace.peek(/* wait= */ true);
      if (change.isEmpty() && !Libc.failedWith(Errno.EINTR)) {
        LockSupport.park();
      }
    }
    waiting = false;
    if (serveAll) {
      serveAll();
    } else {
      change.ifPresent(handler);
    }
    for (Runnable task = tasks.poll(); task != null; task = tasks.poll()) {
      task.run();
    }
  }

  /** Takes every stop before it resumes any thread. */
  private void serveAll() {
    List<Ptrace.Change> stops = new ArrayList<>();
    Optional<Ptrace.Change> next = ptrace.peek(/* wait= */ false);
    while (next.isPresent() && next.get() instanceof Ptrace.Stopped) {
      ptrace.take(next.get());
      stops.add(next.get());
      next = ptrace.peek(/* wait= */ false);
    }
    stops.forEach(handler);
    next.ifPresent(handler);
  }

  /** When this thread ends, Linux lets all that it traces go. */
  void close() {
    await(submit(() -> closed = true), Duration.ofSeconds(1));
  }
}
