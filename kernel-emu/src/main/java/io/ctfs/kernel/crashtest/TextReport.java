package io.ctfs.kernel.crashtest;

import io.ctfs.kernel.base.Visible;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** The report as lines for a person. Nobody's text can start a line of it, or steer a terminal. */
public final class TextReport {
  private static final String ROW = "  %-13s %s";
  private static final int MOST_LINES_OF_FAILURE = 20;

  private TextReport() {}

  public static List<String> of(Report report) {
    List<String> lines = new ArrayList<>(List.of(Summary.ofRecording(report)));
    for (int i = 0; i < report.causes.size(); i++) {
      Cause cause = report.causes.get(i);
      var explanation = new Explanation(report, cause);
      lines.add("");
      lines.add(
          "Cause %d: %s (%s)"
              .formatted(i + 1, explanation.title(), Calls.count(cause.states(), "bad state")));
      for (Explanation.Part part : explanation.parts()) {
        String label = part.label();
        for (String line : Stream.concat(part.lines().stream(), quote(part.quoted())).toList()) {
          lines.add(ROW.formatted(label, line));
          label = "";
        }
      }
    }
    if (!report.causes.isEmpty()) {
      lines.add("");
    }
    Summary.notes(report).forEach(note -> lines.add("Note: " + note));
    lines.add(Summary.ofStates(report));
    return lines.stream().map(Visible::of).toList();
  }

  /** The first line is the reason. The others are what the command that failed has printed. */
  public static List<String> of(NoVerdict failure) {
    return Stream.concat(
            Stream.of("no verdict: " + failure.reason()),
            quote(Explanation.lastLines(failure.output(), MOST_LINES_OF_FAILURE))
                .map(line -> "  " + line))
        .map(Visible::of)
        .toList();
  }

  private static Stream<String> quote(List<String> lines) {
    return lines.stream().map(line -> "| " + line);
  }
}
