package io.ctfs.kernel.simulation;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/**
 * One thing that happens. It makes sense in any state, if only as nothing, so a run stays valid
 * when steps are taken out.
 *
 * @param user the seat of the process that acts
 * @param seed decides the details, and the order of the background jobs
 * @param jobs how many background jobs may run before the next step
 */
record Step(Kind kind, int user, String node, String minor, long seed, int jobs) {
  static final int ALL_JOBS = Integer.MAX_VALUE;
  static final int SEATS = 4;

  enum Kind {
    OPEN(8),
    CLOSE(9),
    CREATE(5),
    ACTIVATE(3),
    ACK(16),
    NACK(3),
    QACK(3),
    NEWCT(5),
    ABANDON(2),
    READ_EVENTS(2),
    IO(4),
    USE_DISK(5),
    EXIT(3),
    FORK(6),
    ADOPT(3),
    LOOK(2),
    FAULT(4),
    REPAIR(6),
    RETIRE(3),
    UNRETIRE(4),
    OFFLINE(2),
    ONLINE(5),
    DEGRADE(3),
    REMOVE(1),
    INSERT(4),
    BREAK_IO(1),
    FILL_STATE_DISK(1),
    CLOCK(8),
    RESTART(1);

    private final int weight;

    Kind(int weight) {
      this.weight = weight;
    }
  }

  /** Each run leaves some kinds out, which lets it reach states that they would cut short. */
  static List<Step> random(Dice dice, List<Device> devices, int count) {
    List<Kind> kinds = new ArrayList<>(List.of(Kind.CLOCK));
    for (Kind kind : Kind.values()) {
      kinds.addAll(
          Collections.nCopies(dice.oneIn(kind.weight == 1 ? 2 : 8) ? 0 : kind.weight, kind));
    }
    List<String> minors = devices.stream().flatMap(d -> d.minorPaths().stream()).toList();
    int promptness = dice.pick(List.of(2, 4, 50));
    List<Step> steps = new ArrayList<>();
    while (steps.size() < count) {
      steps.add(
          new Step(
              dice.pick(kinds),
              dice.between(0, SEATS - 1),
              dice.pick(devices).path(),
              dice.pick(minors),
              dice.seed(),
              dice.oneIn(promptness) ? dice.between(0, 2) : ALL_JOBS));
    }
    return steps;
  }

  Step withAllJobs() {
    return new Step(kind, user, node, minor, seed, ALL_JOBS);
  }
}
