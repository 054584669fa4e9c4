package io.ctfs.fuse.process.connector;

import io.ctfs.fuse.process.ProcessSource;
import io.ctfs.fuse.process.SignalOrigin;
import io.ctfs.kernel.host.Threads;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Reads the trace of signals. Anyone can fill it faster than it can be read, so it has a buffer of
 * its own, each reading has a time limit, and a request waits for it only after a member has died
 * of a signal.
 */
final class SignalTrace implements AutoCloseable {
  /** Room for some 9,000 records on each CPU. */
  private static final int KILOBYTES = 512;

  private static final Duration LONGEST_READING = Duration.ofMillis(100);

  /** After a reading that has run out of time, there is none for this long. */
  private static final Duration REST = Duration.ofMillis(400);

  /** The buffer is emptied this often, so that little is left to read after a death. */
  private static final Duration ROUTINE_INTERVAL = Duration.ofMillis(200);

  private static final Duration ROUTINE_READING = Duration.ofMillis(10);

  private final TraceInstance instance;
  private final SignalHistory history = new SignalHistory();
  private final ScheduledExecutorService routine =
      Executors.newSingleThreadScheduledExecutor(Threads.daemons("ctfs-signals"));
  private final AtomicBoolean routineDue = new AtomicBoolean();
  private TraceInstance.Event traced = history.worthTracing();
  private volatile boolean on;
  private long restUntil = System.nanoTime();
  private boolean closed;

  SignalTrace(String name) throws IOException {
    instance = TraceInstance.open(name, KILOBYTES, SignalHistory.EVENTS);
  }

  void switchOn(boolean wanted) {
    on = wanted;
    instance.switchOn(wanted);
    planRoutine();
  }

  @SuppressWarnings("FutureReturnValueIgnored")
  private void planRoutine() {
    if (on && !routine.isShutdown() && routineDue.compareAndSet(false, true)) {
      routine.schedule(this::readRoutinely, ROUTINE_INTERVAL.toMillis(), TimeUnit.MILLISECONDS);
    }
  }

  private void readRoutinely() {
    routineDue.set(false);
    TraceInstance.Event wanted;
    synchronized (this) {
      if (closed) {
        return;
      }
      readUpTo(System.nanoTime(), ROUTINE_READING);
      wanted = history.worthTracing();
      planRoutine();
    }
    // Linux takes a while over this, and no request need wait for it.
    if (!wanted.equals(traced)) {
      traced = wanted;
      instance.refilter(wanted);
    }
  }

  synchronized Optional<SignalOrigin> originOf(ProcessSource.FatalSignal signal) {
    long diedAt = signal.diedAt();
    if (history.latestMicros() <= diedAt / 1000) {
      if (System.nanoTime() - restUntil < 0) {
        history.gap();
      } else if (!readUpTo(diedAt, LONGEST_READING)) {
        history.gap();
        restUntil = System.nanoTime() + REST.toNanos();
      }
    }
    return history.originOf(signal);
  }

  /** Returns false if the time has run out first. */
  private boolean readUpTo(long nanos, Duration limit) {
    long deadline = System.nanoTime() + limit.toNanos();
    do {
      List<TraceRecord> records = instance.read();
      records.forEach(history::add);
      if (records.isEmpty() || history.latestMicros() > nanos / 1000) {
        return true;
      }
    } while (System.nanoTime() - deadline < 0);
    return false;
  }

  @Override
  public synchronized void close() {
    closed = true;
    on = false;
    routine.shutdown();
    instance.close();
  }
}
