package io.ctfs.kernel.crashtest;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.crashtest.Workload.Interrupted;
import io.ctfs.kernel.crashtest.Workload.Outcome;
import io.ctfs.kernel.volume.CrashModel;
import io.ctfs.kernel.volume.Volume;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;

/** Runs one crash test: the setup, the work once, and the check on each crash state. */
public final class Explorer {
  public static final int USUAL_LIMIT = 1000;
  public static final Duration USUAL_TIMEOUT = Duration.ofSeconds(30);

  /** Nearly all draws may be equal, as when the work writes to a file that has no name. */
  private static final long DRAWS_FOR_EACH_STATE = 20;

  /** The states beyond the limit are told apart if that takes no more looks at an event. */
  private static final long MOST_WORK_TO_COUNT = 2_000_000;

  /**
   * What the user has chosen.
   *
   * @param folder the user's name for the volume
   * @param limit the most states to try. Shrinking the bad ones may take twice as many again.
   */
  public record Settings(String folder, CrashModel model, int limit, long seed) {}

  /** A state that the check rejects, with all the points at which a crash can leave it. */
  private static final class Bad {
    final CrashState state;
    final Set<Integer> points = new HashSet<>();
    Finding finding;

    Bad(CrashState state, Outcome check) {
      this.state = state;
      finding = new Finding(Finding.Kind.NOT_SHRUNK, state, state.point(), false, false, check);
    }
  }

  private final Workload workload;
  private final Settings settings;
  private final Timeline timeline;
  private final Trials trials;
  private final Candidates candidates;
  private final Shrinker shrinker;
  private final Set<Long> tried = new HashSet<>();
  private final Map<Long, Bad> bad = new LinkedHashMap<>();
  private final Set<Long> leftOut = new HashSet<>();

  private Explorer(Workload workload, Settings settings, Recording recording, Trials trials) {
    this.workload = workload;
    this.settings = settings;
    this.trials = trials;
    timeline = new Timeline(recording, settings.model());
    candidates = new Candidates(timeline, settings.seed());
    shrinker =
        new Shrinker(
            timeline,
            trials,
            () -> trials.count() - tried.size() < 2L * Math.max(50, settings.limit()));
  }

  /**
   * The volume is of no other use afterwards.
   *
   * @throws Interrupted if that happens before the first crash is tried. Later it ends the report.
   */
  public static Report run(Volume volume, Workload workload, Settings settings)
      throws NoVerdict, Interrupted {
    try {
      Recording recording = record(volume, workload, settings);
      var trials = new Trials(volume, workload, recording);
      return new Explorer(workload, settings, recording, trials).explore();
    } catch (ErrnoException e) {
      throw new NoVerdict("the volume has failed: " + e.why());
    }
  }

  private static Recording record(Volume volume, Workload workload, Settings settings)
      throws NoVerdict, Interrupted, ErrnoException {
    require(workload.setUp(), "the setup ");
    var recorder = new Recorder(workload);
    volume.checkpoint(recorder::record);
    Outcome work = workload.work(recorder::print);
    Recording recording = recorder.finish();
    require(work, "the work ");
    if (recording.count(Event.Type.CHANGE) == 0) {
      throw new NoVerdict(
          "the work has changed nothing in " + settings.folder() + ", so there is no crash to try",
          work.output());
    }
    return recording;
  }

  private static void require(Outcome outcome, String subject) throws NoVerdict {
    if (!outcome.good()) {
      throw new NoVerdict(subject + outcome.ending(), outcome.output());
    }
  }

  private Report explore() throws NoVerdict, Interrupted {
    int end = timeline.recording().size();
    Images.Image uncrashed = trials.imageOf(timeline.withoutCrash(end));
    require(trials.outcomeOf(uncrashed, end), "the check fails with no crash at all: it ");
    try {
      tryStates();
      for (Bad each : bad.values()) {
        shrink(each);
      }
      countLeftOut();
      if (!bad.isEmpty()) {
        require(
            trials.check(uncrashed, end),
            "the check is not repeatable, perhaps because it keeps something outside the volume:"
                + " with no crash at all it first passed, and then ");
      }
      return report(false);
    } catch (Interrupted e) {
      return report(true);
    }
  }

  private void tryStates() throws NoVerdict, Interrupted {
    long all = candidates.left();
    long mostDraws = Math.min(all, DRAWS_FOR_EACH_STATE * settings.limit());
    for (long drawn = 0; drawn < mostDraws && tried.size() < settings.limit(); drawn++) {
      double done = Math.max((double) drawn / mostDraws, (double) tried.size() / settings.limit());
      workload.progress(done, tried.size(), bad.size());
      tryState(candidates.draw());
    }
  }

  private void tryState(CrashState state) throws NoVerdict, Interrupted {
    Images.Image image = trials.imageOf(state);
    // It stays there if the check is interrupted.
    leftOut.add(image.fingerprint());
    Outcome outcome = trials.outcomeOf(image, state.point());
    leftOut.remove(image.fingerprint());
    boolean isNew = tried.add(image.fingerprint());
    if (!outcome.good()) {
      Bad found = bad.computeIfAbsent(image.fingerprint(), any -> new Bad(state, outcome));
      found.points.add(state.point());
      if (isNew) {
        shrink(found);
      }
    }
  }

  private void shrink(Bad found) throws NoVerdict, Interrupted {
    try {
      if (found.finding.kind() == Finding.Kind.NOT_SHRUNK) {
        found.finding = shrinker.explain(found.state);
      }
    } catch (Shrinker.OutOfChecks e) {
      // It gets another turn at the end, when more outcomes are known.
    }
  }

  private void countLeftOut() throws Interrupted {
    if (candidates.left() <= MOST_WORK_TO_COUNT / timeline.recording().size()) {
      while (candidates.left() > 0) {
        workload.progress(1, tried.size(), bad.size());
        leftOut.add(trials.imageOf(candidates.draw()).fingerprint());
      }
      leftOut.removeAll(tried);
    }
  }

  private Report report(boolean interrupted) {
    Recording recording = timeline.recording();
    List<Cause> causes =
        Cause.group(recording, bad.values().stream().map(each -> each.finding).toList());
    Map<Finding, Integer> numbers = new HashMap<>();
    for (int i = 0; i < causes.size(); i++) {
      for (Finding finding : causes.get(i).findings()) {
        numbers.put(finding, i + 1);
      }
    }
    SortedMap<Integer, SortedSet<Integer>> badPoints = new TreeMap<>();
    for (Bad each : bad.values()) {
      each.points.add(each.finding.state().point());
      for (int point : each.points) {
        badPoints.computeIfAbsent(point, any -> new TreeSet<>()).add(numbers.get(each.finding));
      }
    }
    var counts =
        new Report.Counts(
            tried.size(), bad.size(), leftOut.size() + candidates.left(), candidates.left() == 0);
    return new Report(settings, timeline, trials, counts, causes, badPoints, interrupted);
  }
}
