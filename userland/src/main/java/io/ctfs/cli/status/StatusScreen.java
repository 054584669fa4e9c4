package io.ctfs.cli.status;

import io.ctfs.cli.common.Screen;
import io.ctfs.cli.common.Screen.Span;
import io.ctfs.cli.common.Screen.Style;
import io.ctfs.contract.FileRecord;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;

/** Lays a {@link MachineState} out: a headline, who is awaited, cases, rules, and the devices. */
final class StatusScreen {
  static final String SEE_ALL = "; -a shows all";

  private static final int LABEL_COLUMNS = 9;
  private static final int UUID_START = 8;
  private static final Set<String> NOT_TERMS = Set.of("id", "path", "effect", "hits", "waiting");

  /** Each list above the table gets at most this part of the screen. */
  private static final int LIST_SHARE = 5;

  private final MachineState state;
  private final int rows;
  private final List<List<Span>> lines = new ArrayList<>();

  private StatusScreen(MachineState state, int rows) {
    this.state = state;
    this.rows = rows;
  }

  /** It keeps to so many rows, if they are ten or more. */
  static List<List<Span>> of(MachineState state, int rows) {
    return new StatusScreen(state, rows).layOut();
  }

  private List<List<Span>> layOut() {
    lines.add(headline());
    list("asking", Style.WARNING, state.awaited(), this::question);
    list("case", Style.BAD, state.suspects(), this::blame);
    list("rule", Style.WARNING, state.rules(), this::rule);
    lines.add(List.of());
    lines.addAll(new DeviceTable(state).lines(rows - lines.size()));
    return lines;
  }

  /** Such as {@code 1 removed, 1 degraded, 8 online at /system}. */
  private List<Span> headline() {
    Map<Health, Integer> counts = new LinkedHashMap<>();
    state.devices().values().stream()
        .filter(device -> device.hasMinors() || !device.health().isGood())
        .map(Device::health)
        .sorted(Comparator.comparing(Health::severity))
        .forEach(health -> counts.merge(health, 1, Integer::sum));
    List<Span> line = new ArrayList<>(List.of(label("devices", Style.HEADING)));
    counts.forEach(
        (health, count) -> {
          line.add(new Span(line.size() > 1 ? ", " : ""));
          line.add(new Span(count + " " + health.word(), health.severity().style));
        });
    line.add(new Span((counts.isEmpty() ? "none" : "") + " at " + state.mountPoint()));
    return line;
  }

  private static Span label(String word, Style style) {
    return new Span(Screen.padded(word + ":", LABEL_COLUMNS), style);
  }

  private void list(
      String word, Style style, List<FileRecord> records, Function<FileRecord, String> words) {
    int most = Math.max(2, rows / LIST_SHARE);
    int shown = records.size() > most ? most - 1 : records.size();
    for (FileRecord record : records.subList(0, shown)) {
      lines.add(List.of(label(word, style), new Span(words.apply(record))));
    }
    if (shown < records.size()) {
      lines.add(
          List.of(
              label(word, style), new Span("and " + (records.size() - shown) + " more" + SEE_ALL)));
    }
  }

  private String question(FileRecord party) {
    return MachineState.who(party)
        + " about "
        + state.nameOf(party.text("node"))
        + (party.text("left").isEmpty() ? "" : ", " + party.text("left") + "s left");
  }

  private String blame(FileRecord suspect) {
    String uuid = suspect.text("uuid");
    return state.nameOf(suspect.text("path"))
        + " has "
        + suspect.text("class")
        + " ("
        + uuid.substring(0, Math.min(UUID_START, uuid.length()))
        + ")";
  }

  /** The counts come before the terms, which can be long enough to be cut off. */
  private String rule(FileRecord rule) {
    return state.nameOf(rule.text("path"))
        + " "
        + rule.text("effect")
        + " ("
        + rule.text("hits")
        + (rule.is("hits", "1") ? " hit" : " hits")
        + (rule.is("waiting", "0") ? "" : ", " + rule.text("waiting") + " waiting")
        + ")"
        + rule.pairs().entrySet().stream()
            .filter(pair -> !NOT_TERMS.contains(pair.getKey()))
            .map(pair -> " " + pair.getKey() + "=" + pair.getValue())
            .collect(Collectors.joining());
  }
}
