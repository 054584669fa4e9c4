package io.ctfs.kernel.crashtest;

import io.ctfs.kernel.text.Names;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.IntStream;

/** The report as maps, lists, strings, numbers and booleans. Steps and causes count from 1. */
public final class JsonReport {
  private JsonReport() {}

  public static Map<String, Object> of(Report report) {
    var calls = new Calls(report.timeline.recording(), report.settings.folder());
    Map<String, Object> states = new LinkedHashMap<>();
    states.put("tried", report.counts.tried());
    states.put("bad", report.counts.bad());
    states.put("left_out", report.counts.leftOut());
    states.put("left_out_is_exact", report.counts.exact());

    Map<String, Object> all = new LinkedHashMap<>();
    all.put("verdict", Summary.verdictOf(report));
    all.put("interrupted", report.interrupted);
    all.put("model", Names.of(report.settings.model()));
    all.put("seed", report.settings.seed());
    all.put("limit", report.settings.limit());
    all.put("states", states);
    all.put("causes", report.causes.stream().map(cause -> cause(report, calls, cause)).toList());
    all.put("notes", Summary.notes(report));
    all.put(
        "bad_before_first_step", List.copyOf(report.badPoints.getOrDefault(0, new TreeSet<>())));
    all.put(
        "steps",
        steps(
            report,
            calls,
            IntStream.range(0, report.timeline.recording().size()).boxed().toList()));
    return all;
  }

  public static Map<String, Object> of(NoVerdict failure) {
    return new TreeMap<>(
        Map.of("verdict", "none", "reason", failure.reason(), "output", failure.output()));
  }

  private static Map<String, Object> cause(Report report, Calls calls, Cause cause) {
    var explanation = new Explanation(report, cause);
    Finding example = cause.example();
    Map<String, Object> all = new LinkedHashMap<>();
    all.put("kind", Names.of(example.kind()));
    all.put("title", explanation.title());
    all.put("states", cause.states());
    all.put("after_step", example.state().point());
    all.put("printed", explanation.printed());
    all.put("lost", steps(report, calls, explanation.lost()));
    CrashState.Tear tear = example.state().tear();
    if (tear != null) {
      List<List<Long>> kept =
          tear.kept().stream().map(part -> List.of(part.start(), part.end())).toList();
      all.put(
          "torn",
          new TreeMap<>(Map.of("step", tear.event() + 1, "kept", kept, "grown", tear.grown())));
    }
    all.put("minimal", example.minimal());
    all.put("on_disk", steps(report, calls, explanation.reached()));
    all.put("not_yet_made", steps(report, calls, explanation.notYetMade()));
    all.put("remedy", explanation.remedy());
    if (example.kind() != Finding.Kind.NOT_SHRUNK) {
      all.put("under_ordered", example.underOrdered());
    }
    all.put("places", cause.places().stream().map(finding -> finding.state().point()).toList());
    all.put(
        "check",
        new TreeMap<>(
            Map.of("ending", example.check().ending(), "output", example.check().output())));
    return all;
  }

  private static List<Map<String, Object>> steps(Report report, Calls calls, List<Integer> events) {
    return events.stream().map(event -> step(report, calls, event)).toList();
  }

  private static Map<String, Object> step(Report report, Calls calls, int number) {
    Recording recording = report.timeline.recording();
    Event event = recording.get(number);
    Map<String, Object> step = new LinkedHashMap<>();
    step.put("step", number + 1);
    step.put("type", Names.of(event.type()));
    step.put("call", calls.of(number));
    if (event.type() == Event.Type.OUTPUT) {
      step.put("text", recording.lineOf(number));
    } else {
      step.put("path", event.path());
      step.put("by", event.actor().name());
    }
    report.timeline.syncOf(number).ifPresent(sync -> step.put("synced_by_step", sync + 1));
    SortedSet<Integer> causes = report.badPoints.get(number + 1);
    if (causes != null) {
      step.put("bad_after", List.copyOf(causes));
    }
    return step;
  }
}
