package io.ctfs.fuse.process.core;

import io.ctfs.kernel.host.Threads;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.LongSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs work that may never end, for a caller that must not be held up. The caller waits only so
 * long at once, and a twentieth of the time in the long run. It is for one caller at a time.
 */
final class RationedWorker {
  private static final Logger LOG = LoggerFactory.getLogger(RationedWorker.class);
  private static final int SHARE = 20;

  private final ExecutorService thread;
  private final long longestWait;
  private final LongSupplier clock;
  private Future<?> last = CompletableFuture.completedFuture(true);
  private long allowance;
  private long countedUntil;

  RationedWorker(String name, Duration longestWait, LongSupplier nanos) {
    this.thread = Executors.newSingleThreadExecutor(Threads.daemons(name));
    this.longestWait = longestWait.toNanos();
    this.clock = nanos;
    this.allowance = this.longestWait;
    this.countedUntil = nanos.getAsLong();
  }

  /** Nothing if it fails or is late, if earlier work is still running, or if no time is left. */
  <T> Optional<T> call(Callable<T> work) {
    long start = clock.getAsLong();
    allowance = Math.min(longestWait, allowance + (start - countedUntil) / SHARE);
    countedUntil = start;
    if (allowance <= 0 || !last.isDone()) {
      return Optional.empty();
    }
    Future<T> result = thread.submit(work);
    last = result;
    try {
      return Optional.of(result.get(allowance, TimeUnit.NANOSECONDS));
    } catch (ExecutionException | TimeoutException e) {
      LOG.debug("the worker gave no result", e);
      return Optional.empty();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return Optional.empty();
    } finally {
      allowance -= clock.getAsLong() - start;
    }
  }
}
