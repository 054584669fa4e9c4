package io.ctfs.contract;

import io.ctfs.kernel.host.Threads;
import java.io.IOException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;

/** Runs a call on a platform thread of its own, so that it leaves the caller's thread alone. */
final class OwnThread {
  interface Call<T, X extends IOException> {
    T run() throws X;
  }

  private static final ExecutorService WAITERS =
      Executors.newCachedThreadPool(Threads.daemons("libcontract"));

  private OwnThread() {}

  /** An interrupt ends the wait, and the call goes on. It must not use its thread's templates. */
  static <T, X extends IOException> T await(Call<T, X> call) throws X, InterruptedException {
    return OwnThread.<T, X>result(WAITERS.submit(call::run));
  }

  /** For a call whose result must not be lost. An interrupt stays set. */
  static <T, X extends IOException> T awaitUninterruptibly(Call<T, X> call) throws X {
    Future<T> task = start(call);
    boolean interrupted = false;
    try {
      while (true) {
        try {
          return OwnThread.<T, X>result(task);
        } catch (InterruptedException e) {
          interrupted = true;
        }
      }
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  /** Refuses a virtual thread, which has no thread of the operating system to itself. */
  static void requirePlatformThread() {
    if (isVirtual()) {
      throw new IllegalStateException(
          "a virtual thread has no active template and no latest contract; use DeviceTemplate.open or ProcessTemplate.start");
    }
  }

  /** {@code Thread.isVirtual} is newer than the Java that this is built for. */
  static boolean isVirtual() {
    try {
      return Runtime.version().feature() >= 19
          && (boolean) Thread.class.getMethod("isVirtual").invoke(Thread.currentThread());
    } catch (ReflectiveOperationException olderJava) {
      return false;
    }
  }

  private static <T> Future<T> start(Call<T, ?> call) {
    var task = new FutureTask<>(call::run);
    Threads.start("libcontract", task);
    return task;
  }

  @SuppressWarnings("unchecked") // X is the only checked exception that the call can throw.
  private static <T, X extends IOException> T result(Future<T> task)
      throws X, InterruptedException {
    try {
      return task.get();
    } catch (ExecutionException e) {
      if (e.getCause() instanceof IOException refusal) {
        throw (X) refusal;
      }
      throw new IllegalStateException(e.getCause());
    }
  }
}
