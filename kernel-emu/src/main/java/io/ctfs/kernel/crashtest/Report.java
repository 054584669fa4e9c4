package io.ctfs.kernel.crashtest;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.SortedMap;
import java.util.SortedSet;

/** What a test has found. {@link TextReport}, {@link JsonReport} and {@link HtmlReport} tell it. */
public final class Report {
  /**
   * Counts of different states.
   *
   * @param exact whether that many were left out, and not at most that many
   */
  record Counts(int tried, int bad, long leftOut, boolean exact) {}

  final Explorer.Settings settings;
  final Timeline timeline;
  final Counts counts;
  final List<Cause> causes;

  /** By point, the numbers of the causes for which a crash there is bad. They count from 1. */
  final SortedMap<Integer, SortedSet<Integer>> badPoints;

  final boolean interrupted;
  private final Trials trials;

  Report(
      Explorer.Settings settings,
      Timeline timeline,
      Trials trials,
      Counts counts,
      List<Cause> causes,
      SortedMap<Integer, SortedSet<Integer>> badPoints,
      boolean interrupted) {
    this.settings = settings;
    this.timeline = timeline;
    this.trials = trials;
    this.counts = counts;
    this.causes = causes;
    this.badPoints = badPoints;
    this.interrupted = interrupted;
  }

  /** It is 0 if every state that was tried is good. */
  public int countOfCauses() {
    return causes.size();
  }

  public boolean wasInterrupted() {
    return interrupted;
  }

  public boolean leftStatesOut() {
    return counts.leftOut() > 0;
  }

  /**
   * Puts the example of a cause on the volume, as the crash left it.
   *
   * @param cause counts from 1
   * @return what the work had printed by then
   */
  public ByteBuffer restore(int cause) throws NoVerdict {
    CrashState state = causes.get(cause - 1).example().state();
    trials.restore(trials.imageOf(state));
    return timeline.recording().printedAt(state.point());
  }
}
