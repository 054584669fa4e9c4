package io.ctfs.kernel.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.simulation.Device.Role;
import io.ctfs.kernel.simulation.Transcript.Sight;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/**
 * Random runs on random machines. {@code -Dctfs.steps=N} sets how many steps there are in all, and
 * {@code -Dctfs.seed=N} the seed of the first run.
 *
 * <p>It makes random machines, with drivers, file systems, and RCM scripts that agree, refuse, hang
 * or fail. On a virtual clock it plays random opens, answers, forks, exits, adoptions, disk faults,
 * power cuts, repairs, removals and restarts. Processes outlive most restarts, and some restarts
 * bypass the retire store. After every step it checks the promises of ctfs, and compares the kernel
 * with plain models: of who holds and belongs to each process contract, of what each zone may see,
 * and of what each read must return.
 *
 * <p>A failure prints its seed, and a shortened run that fails too. Only one thread runs at a time,
 * so the simulation finds no data race. It leaves out fatal events, and a host's disk that is too
 * full to record process contracts.
 */
class SimulationTest {
  private static final long USUAL_STEPS = 50_000;

  @Test
  void everyInvariantHoldsAfterEveryStep() {
    long seed = Long.parseLong(System.getProperty("ctfs.seed", "1"));
    long steps = Long.parseLong(System.getProperty("ctfs.steps", Long.toString(USUAL_STEPS)));
    Map<Sight, Long> sights = Simulation.run(seed, steps);
    if (steps > USUAL_STEPS) {
      System.out.println(steps + " steps from seed " + seed + " came across " + sights);
    }
    if (steps >= USUAL_STEPS) {
      assertThat(sights)
          .allSatisfy((sight, count) -> assertThat(count).as("%s", sight).isPositive());
    }
  }

  @Test
  void aSeedAlwaysGivesTheSameRunEvenWhereJobsSleep() {
    assertRepeatable(plan -> plan.has(Role.RELAYING));
    assertRepeatable(Plan::hasHangingScript);
  }

  private static void assertRepeatable(Predicate<Plan> kind) {
    LongStream.iterate(1, seed -> seed + 1)
        .filter(seed -> kind.test(Plan.of(seed)))
        .limit(3)
        .forEach(
            seed ->
                assertThat(Run.of(Plan.of(seed)).lines())
                    .isNotEmpty()
                    .isEqualTo(Run.of(Plan.of(seed)).lines()));
  }

  @Test
  void shrinkingKeepsOnlyWhatTheFailureNeeds() {
    Plan plan = Plan.of(1);
    List<Step> needed = List.of(plan.steps().get(7), plan.steps().get(300));
    Device device = plan.devices().get(1);
    Plan shrunk =
        Shrinker.shrink(plan, p -> p.steps().containsAll(needed) && p.devices().contains(device));
    assertThat(shrunk).isEqualTo(new Plan(List.of(device), List.of(), needed));
  }
}
