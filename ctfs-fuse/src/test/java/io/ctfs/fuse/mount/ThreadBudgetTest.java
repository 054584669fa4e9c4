package io.ctfs.fuse.mount;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.kernel.base.ErrnoException;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ThreadBudgetTest {
  private static final int MOUNTING_USER = 500;
  private final ThreadBudget budget = new ThreadBudget(MOUNTING_USER);

  private List<ThreadBudget.Ticket> start(int count, int uid) {
    return IntStream.range(0, count).mapToObj(i -> budget.start(uid, 0)).toList();
  }

  @Test
  void quickRequestsGetOnlyAFewThreads() {
    List<ThreadBudget.Ticket> tickets = start(ThreadBudget.MOST_QUICK, 0);
    assertThat(budget.hasRoom(1)).isFalse();
    budget.end(tickets.get(0));
    assertThat(budget.hasRoom(1)).isTrue();
  }

  @Test
  void slowRequestsMakeRoomForOthers() {
    start(ThreadBudget.MOST_QUICK, 1000);
    assertThat(budget.hasRoom(ThreadBudget.SLOW.toNanos() - 1)).isFalse();
    assertThat(budget.hasRoom(ThreadBudget.SLOW.toNanos())).isTrue();
  }

  @Test
  void aUserIsRefusedUntilOneOfTheirRequestsEndsOrSleeps() {
    List<ThreadBudget.Ticket> tickets = start(ThreadBudget.MOST_PER_USER, 1000);
    assertThatThrownBy(() -> budget.requireRoom(1000))
        .hasMessageContaining("uid 1000 is at the limit of 256");
    assertThatCode(() -> budget.requireRoom(1001)).doesNotThrowAnyException();

    budget.end(tickets.get(0));
    budget.end(tickets.get(0));
    assertThatCode(() -> budget.requireRoom(1000)).doesNotThrowAnyException();
    start(1, 1000);
    assertThatThrownBy(() -> budget.requireRoom(1000)).isInstanceOf(ErrnoException.class);
  }

  @Test
  void manyUidsTogetherAreRefusedButNeverRootOrTheMountingUser() {
    IntStream.range(0, ThreadBudget.MOST_FOR_ALL_USERS).forEach(i -> start(1, 1000 + i));
    start(ThreadBudget.MOST_PER_USER, 0);
    assertThatThrownBy(() -> budget.requireRoom(999)).hasMessageContaining("all users together");
    assertThatCode(
            () -> {
              budget.requireRoom(0);
              budget.requireRoom(MOUNTING_USER);
            })
        .doesNotThrowAnyException();
  }
}
