package io.ctfs.fuse.wire;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class FinishersTest {
  @Test
  void iosThatAreStuckHoldUpNoOther() throws InterruptedException {
    var finishers = new Finishers();
    var backing = new Semaphore(0);
    var done = new CountDownLatch(1000);
    for (int i = 0; i < 10; i++) {
      finishers.execute(backing::acquireUninterruptibly);
    }
    for (int i = 0; i < 1000; i++) {
      finishers.execute(done::countDown);
    }
    try {
      assertThat(done.await(45, TimeUnit.SECONDS)).isTrue();
    } finally {
      backing.release(10);
    }
  }
}
