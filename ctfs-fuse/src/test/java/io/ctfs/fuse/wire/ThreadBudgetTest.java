package io.ctfs.fuse.wire;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class ThreadBudgetTest {
  private final ThreadBudget budget = new ThreadBudget(2);

  @Test
  void quickJobsGetOnlyAFewThreads() {
    ThreadBudget.Ticket first = budget.start(0);
    budget.start(0);
    assertThat(budget.hasRoom(1)).isFalse();
    budget.end(first);
    assertThat(budget.hasRoom(1)).isTrue();
  }

  @Test
  void slowJobsMakeRoomForOthers() {
    budget.start(0);
    budget.start(0);
    assertThat(budget.hasRoom(ThreadBudget.SLOW.toNanos() - 1)).isFalse();
    assertThat(budget.hasRoom(ThreadBudget.SLOW.toNanos())).isTrue();
  }
}
