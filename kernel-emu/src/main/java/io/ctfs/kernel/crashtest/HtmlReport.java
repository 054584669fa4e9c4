package io.ctfs.kernel.crashtest;

import io.ctfs.kernel.base.Visible;
import io.ctfs.kernel.text.Names;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Locale;
import java.util.OptionalInt;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** The report as one page, with no script and nothing to fetch. */
public final class HtmlReport {
  /** Of a longer recording, the timeline has the steps around the causes. */
  private static final int MOST_ROWS = 1500;

  private static final String HEAD =
      """
      <!DOCTYPE html>
      <html lang="en">
      <meta charset="utf-8">
      <meta name="viewport" content="width=device-width, initial-scale=1">
      <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
      <title>ctfs crashtest</title>
      <style>
      :root { color-scheme: light dark; --bad: #d1242f; --good: #1a7f37; --bar: #5b8def; --open: #e3a008;
        --line: #8884; --tint: #d1242f1c }
      body { font: 15px/1.45 system-ui, sans-serif; max-width: 78em; margin: 2em auto; padding: 0 1em }
      h1 { font-size: 1.45em } h2 { font-size: 1.1em; overflow-wrap: anywhere }
      h1.bad { color: var(--bad) } h1.good { color: var(--good) }
      section { border: 1px solid var(--line); border-left: 4px solid var(--bad); border-radius: 6px;
        padding: 0 1em; margin: 1em 0 }
      dl { display: grid; grid-template-columns: 8em minmax(0, 1fr); gap: .25em 1em }
      dt, small { opacity: .7 } dd { margin: 0; overflow-wrap: anywhere } small { font-weight: normal }
      pre { margin: 0; padding: .2em .6em; background: #8882; white-space: pre-wrap; font-size: 13px }
      table { border-collapse: collapse; width: 100%; font: 12px/1.6 ui-monospace, monospace }
      th { text-align: left; font-family: system-ui, sans-serif }
      td, th { padding: 0 .6em; white-space: nowrap; border-bottom: 1px solid var(--line) }
      td.call, td.by { max-width: 32em; overflow: hidden; text-overflow: ellipsis }
      td.track { position: relative; width: 45%; min-width: 14em; padding: 0 }
      tr.sync { color: var(--good) } tr.output { font-weight: bold }
      tr:target { outline: 2px solid var(--bar) } tr.failing td { border-bottom-color: var(--bad) }
      td a { color: var(--bad); font-weight: bold }
      i { display: inline-block; width: 1.6em; height: .7em; min-width: 3px; border-radius: 2px; background: var(--bar) }
      td i { position: absolute; top: .45em }
      i.open { background: var(--open) } i.sync { background: var(--good) } i.output, i.attributes { background: gray }
      i.zone { background: var(--tint); outline: 1px solid var(--bad) }
      </style>
      """;

  private final Report report;
  private final Recording recording;
  private final Calls calls;
  private final StringBuilder page = new StringBuilder(HEAD);

  /** The events that have a row. Each also has a column of the track. */
  private final int[] rows;

  private HtmlReport(Report report) {
    this.report = report;
    recording = report.timeline.recording();
    calls = new Calls(recording, report.settings.folder());
    rows = chooseRows();
  }

  public static String of(Report report) {
    return new HtmlReport(report).write();
  }

  public static String of(NoVerdict failure) {
    return HEAD
        + "<h1>No verdict: %s</h1>\n%s</html>\n"
            .formatted(escape(failure.reason()), quote(failure.output().lines().toList()));
  }

  private static String escape(String text) {
    return Visible.of(text)
        .replace("&", "&amp;")
        .replace("<", "&lt;")
        .replace(">", "&gt;")
        .replace("\"", "&quot;");
  }

  private static String quote(List<String> lines) {
    return lines.isEmpty()
        ? ""
        : lines.stream()
            .map(HtmlReport::escape)
            .collect(Collectors.joining("\n", "<pre>\n", "</pre>"));
  }

  private int[] chooseRows() {
    if (recording.size() <= MOST_ROWS) {
      return IntStream.range(0, recording.size()).toArray();
    }
    List<Integer> centres = new ArrayList<>(List.of(0));
    for (Cause cause : report.causes) {
      centres.add(Math.max(0, cause.example().last()));
      cause.example().state().culprits().stream().limit(1).forEach(centres::add);
    }
    var chosen = new BitSet();
    int reach = Math.max(1, MOST_ROWS / centres.size() / 2);
    centres.forEach(
        centre ->
            chosen.set(Math.max(0, centre - reach), Math.min(recording.size(), centre + reach)));
    return chosen.stream().toArray();
  }

  private void add(String markup) {
    page.append(markup).append('\n');
  }

  private String write() {
    add(
        "<h1 class=\"%s\">%s</h1>"
            .formatted(Summary.verdictOf(report), escape(Summary.ofStates(report))));
    add("<p>" + escape(Summary.ofRecording(report)) + "</p>");
    for (int i = 0; i < report.causes.size(); i++) {
      writeCause(i + 1, report.causes.get(i));
    }
    Summary.notes(report).forEach(note -> add("<p><small>Note: " + escape(note) + "</small></p>"));
    writeTimeline();
    add("</html>");
    return page.toString();
  }

  private void writeCause(int number, Cause cause) {
    var explanation = new Explanation(report, cause);
    add(
        "<section id=\"cause-%d\"><h2>Cause %d: %s <small>(%s, <a href=\"#step-%d\">in the timeline</a>)</small></h2><dl>"
            .formatted(
                number,
                number,
                escape(explanation.title()),
                Calls.count(cause.states(), "bad state"),
                Math.max(1, cause.example().state().point())));
    for (Explanation.Part part : explanation.parts()) {
      String lines =
          part.lines().stream().map(HtmlReport::escape).collect(Collectors.joining("<br>"));
      add("<dt>%s</dt><dd>%s%s</dd>".formatted(part.label(), lines, quote(part.quoted())));
    }
    add("</dl></section>");
  }

  private void writeTimeline() {
    add("<h2>Timeline</h2>");
    add(
        "<p><i></i> pending until its sync &ensp;<i class=\"open\"></i> never synced &ensp;<i class=\"sync\"></i> sync"
            + " &ensp;<i class=\"output\"></i> output &ensp;<i class=\"zone\"></i> a crash here can be bad</p>");
    if (rows.length < recording.size()) {
      add(
          "<p>It shows %d of the %d steps. The JSON report has all.</p>"
              .formatted(rows.length, recording.size()));
    }
    add("<style>td.track { background: linear-gradient(to right, " + badZones() + ") }</style>");
    add("<table><tr><th>Step<th>Call<th>By<th>Pending<th>Bad after it");
    for (int row = 0; row < rows.length; row++) {
      int skipped = rows[row] - (row == 0 ? 0 : rows[row - 1] + 1);
      if (skipped > 0) {
        add("<tr><td><td colspan=\"4\">... " + Calls.count(skipped, "step"));
      }
      writeRow(row);
    }
    add("</table>");
  }

  /** A column is the time from its step to the next, and is tinted if a crash then can be bad. */
  private String badZones() {
    List<String> stops = new ArrayList<>();
    for (int start = 0, row = 1; row <= rows.length; row++) {
      if (row == rows.length || isBadAfter(row) != isBadAfter(start)) {
        stops.add(
            (isBadAfter(start) ? "var(--tint) " : "transparent ")
                + percent(start)
                + " "
                + percent(row));
        start = row;
      }
    }
    return String.join(", ", stops);
  }

  private boolean isBadAfter(int row) {
    return report.badPoints.containsKey(rows[row] + 1);
  }

  private String percent(int columns) {
    return String.format(Locale.ROOT, "%.3f%%", 100.0 * columns / rows.length);
  }

  private void writeRow(int row) {
    int number = rows[row];
    Event event = recording.get(number);
    String type = Names.of(event.type());
    int end = Arrays.binarySearch(rows, report.timeline.endOf(number));
    OptionalInt sync = report.timeline.syncOf(number);
    boolean open = event.type() == Event.Type.CHANGE && sync.isEmpty();
    String bar =
        "<i class=\"%s\" style=\"left:%s;width:%s\" title=\"%s\"></i>"
            .formatted(
                open ? "open" : type,
                percent(row),
                percent((end < 0 ? -end - 1 : end) - row),
                sync.isPresent()
                    ? "synced by step " + (sync.getAsInt() + 1)
                    : open ? "never synced" : type);
    String causes =
        report.badPoints.getOrDefault(number + 1, new TreeSet<>()).stream()
            .map(cause -> "<a href=\"#cause-" + cause + "\">" + cause + "</a>")
            .collect(Collectors.joining(" "));
    String call = escape(calls.of(number));
    add(
        "<tr id=\"step-%d\" class=\"%s\"><td>%d<td class=\"call\" title=\"%s\">%s<td class=\"by\">%s<td class=\"track\">%s<td>%s"
            .formatted(
                number + 1,
                causes.isEmpty() ? type : type + " failing",
                number + 1,
                call,
                call,
                escape(event.actor().name()),
                bar,
                causes.isEmpty() ? "" : "cause " + causes));
  }
}
