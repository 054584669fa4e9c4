package io.ctfs.fuse.mount;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class CachedNamesTest {
  private final Set<String> living = new HashSet<>();
  private final List<String> forgotten = new ArrayList<>();
  private final CachedNames names =
      new CachedNames(
          living::contains,
          (directory, gone) -> gone.forEach(name -> forgotten.add(directory + " " + name)),
          Runnable::run);

  @Test
  void lookupsThatOutrunASweepDoNotFillTheHeap() {
    List<Runnable> sweeps = new ArrayList<>();
    var slow = new CachedNames(path -> false, (at, gone) -> forgotten.addAll(gone), sweeps::add);
    IntStream.range(0, 2 * CachedNames.BACKLOG).forEach(pid -> slow.lookedUp("/proc/" + pid));

    assertThat(sweeps).hasSize(1);
    sweeps.get(0).run();
    assertThat(forgotten.size()).isEqualTo(CachedNames.SLACK + CachedNames.BACKLOG);
  }

  @Test
  void linuxIsToldToForgetOnlyNumbersThatHaveGone() {
    living.add("/proc/1");
    names.lookedUp("/proc/self");
    IntStream.range(1, CachedNames.SLACK).forEach(pid -> names.lookedUp("/proc/" + pid));
    assertThat(forgotten).isEmpty();

    names.lookedUp("/contract/all/5");
    assertThat(forgotten)
        .hasSize(CachedNames.SLACK - 1)
        .contains("/proc 2", "/contract/all 5")
        .doesNotContain("/proc 1", "/proc self");
  }
}
