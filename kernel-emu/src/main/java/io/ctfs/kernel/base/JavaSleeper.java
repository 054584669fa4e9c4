package io.ctfs.kernel.base;

import static io.ctfs.kernel.base.Errno.EINTR;

import java.util.concurrent.CountDownLatch;

/** A sleeper for callers inside this JVM. An interrupt gives EINTR and stays set. */
public final class JavaSleeper implements Sleeper {
  private final CountDownLatch woken = new CountDownLatch(1);

  @Override
  public void sleep(Patience patience) throws ErrnoException {
    try {
      woken.await();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new ErrnoException(EINTR, "the wait was interrupted");
    }
  }

  @Override
  public void wake() {
    woken.countDown();
  }
}
