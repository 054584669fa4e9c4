package io.ctfs.kernel.simulation;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;

/** Takes steps, scripts and devices out of a plan for as long as it still fails. */
final class Shrinker {
  private final Predicate<Plan> fails;
  private Plan plan;

  private Shrinker(Plan plan, Predicate<Plan> fails) {
    this.plan = plan;
    this.fails = fails;
  }

  /** Returns a plan that fails, and that would not without any one of its parts. */
  static Plan shrink(Plan failing, Predicate<Plan> fails) {
    var shrinker = new Shrinker(failing, fails);
    Plan before;
    do {
      before = shrinker.plan;
      shrinker.cut(Plan::steps, steps -> shrinker.plan.withSteps(steps));
      shrinker.cut(Plan::scripts, scripts -> shrinker.plan.withScripts(scripts));
      shrinker.cut(Plan::devices, devices -> shrinker.plan.withDevices(devices));
      shrinker.finishJobs();
    } while (!shrinker.plan.equals(before));
    return before;
  }

  /** Cuts out ever shorter stretches, from the end backwards. */
  private <T> void cut(Function<Plan, List<T>> part, Function<List<T>, Plan> with) {
    for (int length = Integer.highestOneBit(part.apply(plan).size()); length > 0; length /= 2) {
      for (int end = part.apply(plan).size(); end > 0; end -= length) {
        List<T> rest = new ArrayList<>(part.apply(plan));
        rest.subList(Math.max(0, end - length), end).clear();
        keepIfItFails(with.apply(rest));
      }
    }
  }

  /** Leaves background jobs for later only where that matters. */
  private void finishJobs() {
    for (int i = 0; i < plan.steps().size(); i++) {
      List<Step> steps = new ArrayList<>(plan.steps());
      if (steps.set(i, steps.get(i).withAllJobs()).jobs() != Step.ALL_JOBS) {
        keepIfItFails(plan.withSteps(steps));
      }
    }
  }

  private void keepIfItFails(Plan smaller) {
    if (fails.test(smaller)) {
      plan = smaller;
    }
  }
}
