package io.ctfs.contract;

import io.ctfs.kernel.host.Threads;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;

/** Runs a call on a platform thread of its own, so that it leaves the caller's thread alone. */
final class OwnThread {
  interface Call<T> {
    T run() throws ContractException;
  }

  private OwnThread() {}

  /** An interrupt ends the wait, and the call goes on. */
  static <T> T await(Call<T> call) throws ContractException, InterruptedException {
    return result(start(call));
  }

  /** For a call whose result must not be lost. An interrupt stays set. */
  static <T> T awaitUninterruptibly(Call<T> call) throws ContractException {
    Future<T> task = start(call);
    boolean interrupted = false;
    try {
      while (true) {
        try {
          return result(task);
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
  static void requirePlatformThread(String instead) {
    if (isVirtual()) {
      throw new IllegalStateException(
          "a virtual thread has no active template and no latest contract; use " + instead);
    }
  }

  /** {@code Thread.isVirtual} is newer than the Java that this is built for. */
  static boolean isVirtual() {
    try {
      return (boolean) Thread.class.getMethod("isVirtual").invoke(Thread.currentThread());
    } catch (ReflectiveOperationException olderJava) {
      return false;
    }
  }

  private static <T> Future<T> start(Call<T> call) {
    var task = new FutureTask<>(call::run);
    Threads.start("libcontract", task);
    return task;
  }

  private static <T> T result(Future<T> task) throws ContractException, InterruptedException {
    try {
      return task.get();
    } catch (ExecutionException e) {
      if (e.getCause() instanceof ContractException refusal) {
        throw refusal;
      }
      throw new IllegalStateException(e.getCause());
    }
  }
}
