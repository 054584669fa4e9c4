package io.ctfs.fuse.wire;

import static io.ctfs.kernel.base.Sleeper.Patience.ANY_SIGNAL;
import static io.ctfs.kernel.base.Sleeper.Patience.IGNORE_ROUTINE_SIGNALS;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import org.junit.jupiter.api.Test;

class InterruptsTest {
  private final Queue<Runnable> rechecks = new ArrayDeque<>();
  private final List<String> ended = new ArrayList<>();
  private boolean killed;
  private final Interrupts interrupts =
      new Interrupts((thread, patience) -> killed || patience == ANY_SIGNAL, rechecks::add);
  private final Interrupts.Target request = interrupts.expect(2, 100);

  @Test
  void anInterruptEndsTheWaitOfItsOwnRequest() {
    interrupts.expect(4, 101).endWaitBy(ANY_SIGNAL, () -> ended.add("other"));
    request.endWaitBy(ANY_SIGNAL, () -> ended.add("read"));
    assertThat(ended).isEmpty();

    assertThat(interrupts.deliver(2)).isTrue();
    assertThat(ended).containsExactly("read");
  }

  @Test
  void oneThatComesBeforeTheWaitIsKept() {
    assertThat(interrupts.deliver(2)).isTrue();
    request.endWaitBy(ANY_SIGNAL, () -> ended.add("read"));
    assertThat(ended).containsExactly("read");
  }

  @Test
  void oneForARequestThatIsUnknownOrAnsweredIsGivenBack() {
    request.endWaitBy(ANY_SIGNAL, () -> ended.add("read"));
    request.close();
    assertThat(interrupts.deliver(2)).isFalse();
    assertThat(interrupts.deliver(6)).isFalse();
    assertThat(ended).isEmpty();
  }

  @Test
  void afterARoutineSignalAKillIsStillNoticed() {
    request.endWaitBy(IGNORE_ROUTINE_SIGNALS, () -> ended.add("retire"));
    interrupts.deliver(2);
    rechecks.remove().run();
    assertThat(ended).isEmpty();

    killed = true;
    rechecks.remove().run();
    assertThat(ended).containsExactly("retire");
    assertThat(rechecks).isEmpty();
  }

  @Test
  void theLookingEndsWithItsWait() {
    request.endWaitBy(IGNORE_ROUTINE_SIGNALS, () -> ended.add("first"));
    interrupts.deliver(2);
    request.endWaitBy(IGNORE_ROUTINE_SIGNALS, () -> ended.add("second"));
    rechecks.remove().run();
    assertThat(rechecks).hasSize(1);

    request.close();
    rechecks.remove().run();
    assertThat(rechecks).isEmpty();
    assertThat(ended).isEmpty();
  }
}
