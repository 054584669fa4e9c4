package io.ctfs.fuse.wire;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class CachedPagesTest {
  private final List<String> dropped = new ArrayList<>();
  private final CachedPages.Linux linux =
      (node, offset, length) -> dropped.add(node + ": " + offset + " to " + (offset + length));
  private final CachedPages pages = new CachedPages(linux, Runnable::run);

  @Test
  void onlyAFileThatLinuxHasCachedCostsANotification() {
    pages.reading(1, 0, 100).run();
    pages.drop(2);
    pages.drop(1, 100, 50);
    pages.drop(1, 10, 20);
    pages.drop(1);
    pages.drop(1);
    assertThat(dropped).containsExactly("1: 10 to 30", "1: 0 to 100");
  }

  @Test
  void aReadThatHangsIsLeftOutUntilItIsAnswered() {
    pages.reading(1, 0, 300).run();
    Runnable hung = pages.reading(1, 100, 100);
    pages.drop(1);
    assertThat(dropped).containsExactly("1: 0 to 100", "1: 200 to 300");

    dropped.clear();
    pages.reading(1, 200, 100).run();
    pages.drop(1);
    assertThat(dropped).containsExactly("1: 0 to 100", "1: 200 to 300");

    dropped.clear();
    hung.run();
    assertThat(dropped).containsExactly("1: 100 to 200");
  }

  @Test
  void anAnswerWaitsForTheDropsBeforeIt() {
    List<Runnable> unsent = new ArrayList<>();
    var slow = new CachedPages(linux, unsent::add);
    slow.reading(1, 0, 100).run();
    slow.drop(1);
    slow.afterDrops(() -> dropped.add("answered"));
    unsent.forEach(Runnable::run);
    assertThat(dropped).containsExactly("1: 0 to 100", "answered");
  }
}
