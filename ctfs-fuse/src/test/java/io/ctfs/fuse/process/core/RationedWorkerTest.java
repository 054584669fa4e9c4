package io.ctfs.fuse.process.core;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(30)
class RationedWorkerTest {
  private final AtomicLong now = new AtomicLong();

  @Test
  void workThatNeverEndsHoldsNobodyUp() {
    var worker = new RationedWorker("test", Duration.ofMillis(1), now::get);
    var gate = new CompletableFuture<String>();
    assertThat(worker.call(gate::get)).isEmpty();
    assertThat(worker.call(() -> "next")).isEmpty();
    gate.complete("late");
  }

  @Test
  void onceTheTimeIsSpentWorkIsRefusedUntilMoreIsEarned() {
    long minute = Duration.ofMinutes(1).toNanos();
    var worker = new RationedWorker("test", Duration.ofMinutes(1), now::get);
    assertThat(worker.call(() -> now.addAndGet(2 * minute))).isPresent();
    now.set(19 * minute);
    assertThat(worker.call(() -> "early")).isEmpty();
    now.set(40 * minute);
    assertThat(worker.call(() -> "due")).contains("due");
  }
}
