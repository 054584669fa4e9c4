package io.ctfs.kernel.host;

import io.ctfs.kernel.Kernel;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.devinfo.HostDependents;
import io.ctfs.kernel.process.ProcessHost;
import io.ctfs.kernel.rcm.ScriptHost;
import io.ctfs.kernel.storage.Storage;
import java.time.Duration;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A kernel with the threads that it takes. It owns its storage and its time. */
public final class LiveKernel implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(LiveKernel.class);
  private static final Duration LAST_WRITE = Duration.ofSeconds(2);
  private static final Duration LAST_NOTICES = Duration.ofSeconds(5);

  private final Timebase clock;

  /** A close after the halt can still end a negotiation. The work that follows is dropped. */
  private final ExecutorService workers =
      new ThreadPoolExecutor(
          0,
          Integer.MAX_VALUE,
          1,
          TimeUnit.MINUTES,
          new SynchronousQueue<>(),
          Threads.daemons("ctfs-worker"),
          new ThreadPoolExecutor.DiscardPolicy());

  private final Storage storage;
  private final Kernel kernel;
  private boolean halted;
  private boolean closed;

  /** Boots it for use inside this JVM. If that fails, the storage is closed. */
  public LiveKernel(
      Kernel.Settings settings,
      Storage storage,
      ProcessHost processes,
      ScriptHost scripts,
      Runnable stop,
      Timebase clock)
      throws SetupException {
    this(settings, storage, processes, scripts, Optional.empty(), stop, clock);
  }

  /** Boots it for a host that may build on the minors. If that fails, the storage is closed. */
  public LiveKernel(
      Kernel.Settings settings,
      Storage storage,
      ProcessHost processes,
      ScriptHost scripts,
      Optional<HostDependents> dependents,
      Runnable stop,
      Timebase clock)
      throws SetupException {
    this.storage = storage;
    this.clock = clock;
    try {
      this.kernel =
          new Kernel(
              settings,
              new Kernel.Host(
                  clock,
                  work -> workers.execute(clock.follow(work)),
                  storage,
                  processes,
                  scripts,
                  UUID::randomUUID,
                  stop,
                  dependents));
    } catch (SetupException e) {
      storage.close();
      throw e;
    }
  }

  public Kernel kernel() {
    return kernel;
  }

  /** Lets RCM's clients be told and the drivers detach, and fails all calls from then on. */
  public synchronized void halt() {
    if (!halted) {
      halted = true;
      kernel.stopWaiting();
      var told = new CompletableFuture<Boolean>();
      kernel.callOffChanges(() -> told.complete(true));
      told.completeOnTimeout(false, LAST_NOTICES.toMillis(), TimeUnit.MILLISECONDS).join();
      CompletableFuture.runAsync(kernel::detachDrivers, workers)
          .completeOnTimeout(null, LAST_WRITE.toMillis(), TimeUnit.MILLISECONDS)
          .join();
      kernel.halt();
    }
  }

  /** Halts it, lets a write to the state folder finish, and unlocks that. */
  @Override
  public synchronized void close() {
    if (closed) {
      return;
    }
    closed = true;
    // A pending interrupt would close the channel through which the state is saved.
    boolean interrupted = Thread.interrupted();
    halt();
    kernel.flushCaches();
    clock.close();
    workers.shutdown();
    try {
      if (workers.awaitTermination(LAST_WRITE.toMillis(), TimeUnit.MILLISECONDS)) {
        kernel.saveState();
      }
    } catch (ErrnoException e) {
      LOG.warn(e.why());
    } catch (InterruptedException e) {
      interrupted = true;
    } finally {
      storage.close();
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }
}
