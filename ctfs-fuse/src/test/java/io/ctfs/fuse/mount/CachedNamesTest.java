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
          (directory, name) -> forgotten.add(directory + "/" + name),
          Runnable::run);

  @Test
  void linuxIsToldToForgetOnlyNumbersThatHaveGone() {
    living.add("/proc/1");
    names.lookedUp("/proc/self", 9);
    IntStream.range(1, CachedNames.SLACK).forEach(pid -> names.lookedUp("/proc/" + pid, 9));
    assertThat(forgotten).isEmpty();

    names.lookedUp("/contract/all/5", 4);
    assertThat(forgotten)
        .hasSize(CachedNames.SLACK - 1)
        .contains("9/2", "4/5")
        .doesNotContain("9/1", "9/self");
  }
}
