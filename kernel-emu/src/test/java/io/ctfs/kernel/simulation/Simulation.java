package io.ctfs.kernel.simulation;

import static java.util.stream.Collectors.joining;

import io.ctfs.kernel.simulation.Transcript.Sight;
import io.ctfs.kernel.simulation.Transcript.Violation;
import java.util.EnumMap;
import java.util.Map;

/** Runs the plans of consecutive seeds, and fails with a shrunk run at the first violation. */
final class Simulation {
  private Simulation() {}

  /** Returns how often the runs came across each thing. */
  static Map<Sight, Long> run(long firstSeed, long steps) {
    Map<Sight, Long> sights = new EnumMap<>(Sight.class);
    for (long run = 0; run * Plan.LENGTH < steps; run++) {
      long seed = firstSeed + run;
      Transcript transcript = Run.of(Plan.of(seed));
      if (transcript.violation().isPresent()) {
        throw new AssertionError(report(seed, transcript.violation().get()));
      }
      for (Sight sight : Sight.values()) {
        sights.merge(sight, transcript.count(sight), Long::sum);
      }
    }
    return sights;
  }

  static String report(long seed, Violation first) {
    Plan shrunk =
        Shrinker.shrink(
            Plan.of(seed), plan -> Run.of(plan).violation().filter(first::isLike).isPresent());
    Transcript transcript = Run.of(shrunk);
    return """
        Seed %d breaks the rule that %s: %s
        Repeat it with -Dctfs.seed=%d -Dctfs.steps=%d
        Shrunk to %d steps on %d devices:

        %s
        %s
        """
        .formatted(
            seed,
            first.invariant().words,
            transcript.violation().orElse(first).detail(),
            seed,
            Plan.LENGTH,
            shrunk.steps().size(),
            shrunk.devices().size(),
            shrunk.machineFile()
                + shrunk.scripts().stream().map(s -> "# " + s + "\n").collect(joining()),
            String.join("\n", transcript.lines()));
  }
}
