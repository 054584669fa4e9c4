package io.ctfs.kernel.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.EnumSet;
import java.util.Set;
import org.junit.jupiter.api.Test;

/**
 * Random runs of a mirror on failing disks. {@code -Dctfs.runs=N} sets how many there are, and
 * {@code -Dctfs.seed=N} the seed of the first.
 */
class MirrorSimulationTest {
  private static final int USUAL_RUNS = 80;

  @Test
  void noReadIsStaleAndTheSidesEndEqual() throws Exception {
    long first = Long.getLong("ctfs.seed", 1);
    int runs = Integer.getInteger("ctfs.runs", USUAL_RUNS);
    Set<MirrorRun.Sight> sights = EnumSet.noneOf(MirrorRun.Sight.class);
    for (long seed = first; seed < first + runs; seed++) {
      new MirrorRun(seed, sights).perform();
    }
    if (runs >= USUAL_RUNS) {
      assertThat(sights).containsExactly(MirrorRun.Sight.values());
    }
  }
}
