package io.ctfs.kernel.crashtest;

import io.ctfs.kernel.crashtest.Workload.Interrupted;
import io.ctfs.kernel.volume.CrashModel;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import java.util.function.BooleanSupplier;

/**
 * Shrinks a bad state to the fewest lost changes and the earliest point, and says what is wrong.
 */
final class Shrinker {
  /** To prove that each of many lost changes is needed takes their square. */
  private static final int MOST_SUBSETS = 200;

  private static final int MOST_SUSPECTS = 3;

  /** No more checks may be run for now. */
  static final class OutOfChecks extends Exception {}

  private interface PointTest {
    boolean holdsAt(int point) throws NoVerdict, Interrupted, OutOfChecks;
  }

  private final Timeline timeline;
  private final Timeline ordered;
  private final Trials trials;
  private final BooleanSupplier mayCheck;

  /** The changes whose loss has been to blame before. */
  private final BitSet suspects = new BitSet();

  private boolean minimal;

  Shrinker(Timeline timeline, Trials trials, BooleanSupplier mayCheck) {
    this.timeline = timeline;
    this.ordered = new Timeline(timeline.recording(), CrashModel.ORDERED);
    this.trials = trials;
    this.mayCheck = mayCheck;
  }

  private Workload.Outcome outcomeOf(CrashState state) throws NoVerdict, Interrupted, OutOfChecks {
    Images.Image image = trials.imageOf(state);
    if (!trials.knows(image) && !mayCheck.getAsBoolean()) {
      throw new OutOfChecks();
    }
    return trials.outcomeOf(image, state.point());
  }

  private boolean fails(CrashState state) throws NoVerdict, Interrupted, OutOfChecks {
    return !outcomeOf(state).good();
  }

  Finding explain(CrashState bad) throws NoVerdict, Interrupted, OutOfChecks {
    for (CrashState state = bad; ; ) {
      if (fails(timeline.intact(state.point()))) {
        return withNothingLost(state.point());
      }
      CrashState fewest = fewestLost(state);
      int culprit = fewest.culprits().length() - 1;
      // To lose the newest change is to crash before it.
      int start = fewest.isTorn(culprit) ? culprit + 1 : culprit;
      int point = search(start - 1, fewest.point(), at -> fails(moved(fewest, at)));
      if (point < fewest.point()) {
        state = moved(fewest, point);
      } else if (fails(timeline.intact(point - 1))) {
        return withNothingLost(point - 1);
      } else {
        suspects.or(fewest.chosen());
        boolean tornAlone = fewest.chosen().isEmpty() && fewest.isTorn(point - 1);
        return new Finding(
            tornAlone ? Finding.Kind.TORN_WRITE : Finding.Kind.MISSING_SYNC,
            fewest,
            point,
            minimal,
            failsUnderOrdered(fewest),
            outcomeOf(fewest));
      }
    }
  }

  private CrashState moved(CrashState state, int point) {
    return timeline.losing(point, state.chosen(), state.tear());
  }

  /** The check fails at this point even if all has reached the disk. */
  private Finding withNothingLost(int bad) throws NoVerdict, Interrupted, OutOfChecks {
    int point = search(bad, -1, at -> !fails(timeline.intact(at))) + 1;
    CrashState state = timeline.intact(point);
    if (!fails(timeline.withoutCrash(point))) {
      return new Finding(Finding.Kind.FAILED_SYNC, state, point, true, true, outcomeOf(state));
    }
    int until = search(point, timeline.recording().size(), at -> !fails(timeline.withoutCrash(at)));
    return new Finding(Finding.Kind.NOT_ATOMIC, state, until, true, true, outcomeOf(state));
  }

  /**
   * Finds a point at which the test holds, and next to which, towards {@code from}, it does not. It
   * is taken to hold at {@code to} and not at {@code from}. The nearer such a point is to {@code
   * from}, the likelier it is the one found.
   */
  private static int search(int from, int to, PointTest test)
      throws NoVerdict, Interrupted, OutOfChecks {
    int direction = Integer.signum(to - from);
    int near = from;
    int far = to;
    for (int round = 0; Math.abs(far - near) > 1; round++) {
      int stride = Math.min(1 << Math.min(round / 2, 20), Math.abs(far - near) / 2);
      int point = near + direction * stride;
      if (test.holdsAt(point)) {
        far = point;
      } else {
        near = point;
      }
    }
    return far;
  }

  private CrashState fewestLost(CrashState bad) throws NoVerdict, Interrupted, OutOfChecks {
    minimal = true;
    CrashState state = untorn(bad);
    int[] known = state.lost().stream().filter(suspects::get).toArray();
    for (int i = known.length - 1; i >= Math.max(0, known.length - MOST_SUSPECTS); i--) {
      CrashState alone = timeline.losing(state.point(), setOf(List.of(known[i])), null);
      if (alone.lost().cardinality() == 1 && fails(alone)) {
        return alone;
      }
    }
    for (CrashState before = null; !state.equals(before); ) {
      before = state;
      state = fewerLost(state);
      if (state.tear() == null) {
        break;
      }
      state = untorn(state);
    }
    return state;
  }

  /** The same with its torn write whole or lost, if that is bad too. */
  private CrashState untorn(CrashState state) throws NoVerdict, Interrupted, OutOfChecks {
    if (state.tear() != null) {
      for (BitSet lost : List.of(state.chosen(), state.culprits())) {
        CrashState simpler = timeline.losing(state.point(), lost, null);
        if (fails(simpler)) {
          return simpler;
        }
      }
    }
    return state;
  }

  /** Delta debugging: it tries ever smaller parts alone, and all but each part. */
  private CrashState fewerLost(CrashState bad) throws NoVerdict, Interrupted, OutOfChecks {
    CrashState state = bad;
    int tries = 0;
    for (int parts = 2; ; ) {
      List<Integer> lost =
          state.lost().stream()
              .filter(event -> timeline.isPending(event, bad.point()))
              .boxed()
              .toList();
      CrashState smaller = null;
      for (Iterator<BitSet> subsets = subsets(lost, parts).iterator();
          smaller == null && subsets.hasNext(); ) {
        CrashState other = timeline.losing(bad.point(), subsets.next(), bad.tear());
        if (++tries > MOST_SUBSETS) {
          minimal = false;
          return state;
        }
        if (other.lost().cardinality() < state.lost().cardinality() && fails(other)) {
          smaller = other;
        }
      }
      if (smaller != null) {
        state = smaller;
        parts = 2;
      } else if (parts < lost.size()) {
        parts = Math.min(2 * parts, lost.size());
      } else {
        return state;
      }
    }
  }

  /** None, then each part, and then all but each part. The newest changes come first. */
  private static List<BitSet> subsets(List<Integer> events, int parts) {
    List<BitSet> alone = new ArrayList<>(List.of(new BitSet()));
    List<BitSet> without = new ArrayList<>();
    for (int i = parts - 1; i >= 0 && events.size() > 1; i--) {
      BitSet part =
          setOf(events.subList(i * events.size() / parts, (i + 1) * events.size() / parts));
      BitSet rest = setOf(events);
      rest.andNot(part);
      alone.add(part);
      without.add(rest);
    }
    alone.addAll(parts > 2 ? without : List.of());
    return alone;
  }

  private static BitSet setOf(List<Integer> events) {
    var set = new BitSet();
    events.forEach(set::set);
    return set;
  }

  /** There a lost name takes all later ones along, and it may have been synced by then. */
  private boolean failsUnderOrdered(CrashState state) throws NoVerdict, Interrupted, OutOfChecks {
    CrashState same = ordered.losing(state.point(), state.chosen(), state.tear());
    return state.chosen().stream().allMatch(same.lost()::get)
        && !same.lost().get(state.point() - 1)
        && fails(same);
  }
}
