package io.ctfs.kernel.base;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.ctfs.kernel.host.Threads;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.RepeatedTest;

class KernelLockTest {
  @RepeatedTest(5)
  void anUnfinishedCallGoesOnOnlyAfterThoseWhoWaited() throws ErrnoException {
    var lock = new KernelLock();
    List<String> order = new ArrayList<>();
    lock.await(
        JavaSleeper::new,
        Sleeper.Patience.ANY_SIGNAL,
        () -> {
          if (!order.isEmpty()) {
            return order.add("second part");
          }
          order.add("first part");
          Thread other = Threads.start("other", () -> lock.run(() -> order.add("other")));
          await()
              .pollInterval(Duration.ofMillis(2))
              .until(() -> other.getState() == Thread.State.WAITING);
          throw new UnfinishedException();
        });
    assertThat(order).containsExactly("first part", "other", "second part");
  }
}
