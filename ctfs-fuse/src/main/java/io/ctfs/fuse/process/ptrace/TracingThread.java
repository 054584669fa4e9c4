package io.ctfs.fuse.process.ptrace;

import com.kenai.jffi.Library;
import io.ctfs.fuse.linux.Abi;
import io.ctfs.fuse.linux.Libc;
import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.fuse.linux.Ptrace;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.host.Threads;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.LockSupport;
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

  /** A search for the children of killed threads is made for at most this many exits at once. */
  private static final int EXITS_IN_A_ROUND = 1024;

  private final Libc libc = Libc.get();
  private final Ptrace ptrace;
  private final Tracer tracer;
  private final Queue<Runnable> tasks = new ConcurrentLinkedQueue<>();
  private final ScheduledExecutorService alarms =
      Executors.newSingleThreadScheduledExecutor(Threads.daemons("ctfs-tracer-alarm"));
  private final Thread thread;

  /** When the earliest alarm that is set will ring. */
  private OptionalLong alarm = OptionalLong.empty();

  private volatile int tid;
  private volatile boolean waiting;
  private volatile boolean closed;

  TracingThread(Ptrace ptrace, Tracer tracer) {
    this.ptrace = ptrace;
    this.tracer = tracer;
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

  CompletableFuture<?> soon(Runnable task) {
    return submit(
        () -> {
          task.run();
          return true;
        });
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
    alarms.shutdownNow();
  }

  private void step(boolean roundIsDue) {
    if (roundIsDue || tracer.isUnsettled()) {
      serveAll();
      tracer.settle();
    }
    tracer.patience().ifPresent(this::setAlarm);
    waiting = true;
    Optional<Ptrace.Change> change = Optional.empty();
    if (tasks.isEmpty()) {
      change = ptrace.peek(/* wait= */ true);
      if (change.isEmpty() && !Libc.failedWith(Errno.EINTR)) {
        LockSupport.park();
      }
    }
    waiting = false;
    if (tasks.isEmpty()) {
      change.ifPresent(tracer::handle);
      return;
    }
    // A task can end the stop that was seen, so Linux is asked again.
    for (int left = tasks.size(); left > 0; left--) {
      tasks.remove().run();
    }
    ptrace.peek(/* wait= */ false).ifPresent(tracer::handle);
  }

  /** Takes every stop before it resumes any thread. */
  private void serveAll() {
    // An exec can give a stopped thread's id to another, whose stop is then the one that counts.
    Map<Integer, Ptrace.Change> stops = new LinkedHashMap<>();
    for (var stop = ptrace.takeStop(); stop.isPresent(); stop = ptrace.takeStop()) {
      stops.put(stop.get().tid(), stop.get());
    }
    stops.values().forEach(tracer::handle);
    for (int left = EXITS_IN_A_ROUND; left > 0; left--) {
      Optional<Ptrace.Change> next = ptrace.peek(/* wait= */ false);
      if (!(next.orElse(null) instanceof Ptrace.Exited exit)) {
        return;
      }
      tracer.handle(exit);
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored")
  private void setAlarm(Duration delay) {
    long time = System.nanoTime() + delay.toNanos();
    if (alarm.isEmpty() || time - alarm.getAsLong() < 0) {
      alarm = OptionalLong.of(time);
      alarms.schedule(() -> soon(this::ring), delay.toNanos(), TimeUnit.NANOSECONDS);
    }
  }

  private void ring() {
    if (alarm.isPresent() && System.nanoTime() - alarm.getAsLong() >= 0) {
      alarm = OptionalLong.empty();
      tracer.settle();
    }
  }

  /** When this thread ends, Linux lets all that it traces go. */
  void close() {
    await(submit(() -> closed = true), Duration.ofSeconds(1));
  }
}
