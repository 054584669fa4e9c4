package io.ctfs.cli.status;

import io.ctfs.cli.common.Quantities;
import io.ctfs.cli.common.Screen;
import io.ctfs.cli.common.Screen.Span;
import io.ctfs.cli.common.Screen.Style;
import io.ctfs.cli.device.IoCounts;
import io.ctfs.contract.FileRecord;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/** The table of devices, with each mirror over its sides, and with trouble at the top. */
final class DeviceTable {
  private static final String INDENT = "  ";
  private static final int NUMBER_COLUMNS = 7;
  private static final int MOST_USERS = 8;

  /** A longer name pushes its own row to the right, and no other. */
  private static final int MOST_NAME_COLUMNS = 24;

  /**
   * One line. A remark has no health, and a side that names no device has only that.
   *
   * @param mirror the path of the mirror above it, whose use of it goes without saying; or empty
   */
  private record Row(
      String name, Optional<Health> health, Optional<Device> device, String mirror) {}

  /** A device with all that stands below it. {@code activity} is its I/Os, as they are shown. */
  private record Group(
      List<Row> rows, Health.Severity severity, boolean suspect, double activity, boolean used) {}

  private final MachineState state;
  private final Set<String> ruled;
  private final Set<String> listed = new HashSet<>();

  DeviceTable(MachineState state) {
    this.state = state;
    this.ruled = state.rules().stream().map(rule -> rule.text("path")).collect(Collectors.toSet());
  }

  /** If not all fit in so many lines, the last one says what is left out. */
  List<List<Span>> lines(int most) {
    List<Group> groups = groups();
    boolean fits = groups.stream().mapToInt(group -> group.rows().size()).sum() < most;
    Comparator<Group> order =
        Comparator.comparing(Group::severity).thenComparing(group -> !group.suspect());
    // Rows that changed places with each redraw would be hard to follow, so they do only if they
    // must.
    groups.sort(
        fits
            ? order
            : order
                .thenComparing(group -> -group.activity())
                .thenComparing(group -> !group.used()));
    List<Row> rows = groups.stream().flatMap(group -> group.rows().stream()).toList();
    List<Row> shown = fits ? rows : rows.subList(0, Math.min(rows.size(), Math.max(1, most - 2)));
    int nameColumns = 4;
    int stateColumns = 5;
    for (Row row : shown) {
      if (row.health().isPresent()) {
        nameColumns = Math.max(nameColumns, Math.min(MOST_NAME_COLUMNS, Screen.width(row.name())));
        stateColumns = Math.max(stateColumns, row.health().get().word().length());
      }
    }
    List<List<Span>> lines = new ArrayList<>();
    lines.add(heading(nameColumns, stateColumns));
    for (Row row : shown) {
      lines.add(line(row, nameColumns, stateColumns));
    }
    if (shown.size() < rows.size()) {
      lines.add(leftOut(rows.subList(shown.size(), rows.size())));
    }
    return lines;
  }

  private List<Group> groups() {
    Set<String> sides = new HashSet<>();
    for (Device device : state.devices().values()) {
      device
          .sides()
          .forEach(side -> state.find(side.name()).ifPresent(found -> sides.add(found.path())));
    }
    List<Device> wanted =
        state.devices().values().stream()
            .filter(device -> device.hasMinors() || !device.health().isGood())
            .toList();
    List<Group> groups = new ArrayList<>();
    wanted.stream()
        .filter(device -> !sides.contains(device.path()))
        .forEach(device -> groups.add(group(device)));
    // Mirrors that name each other as sides have no top.
    wanted.stream()
        .filter(device -> !listed.contains(device.path()))
        .forEach(device -> groups.add(group(device)));
    return groups;
  }

  private Group group(Device top) {
    List<Row> rows = new ArrayList<>();
    add(top, top.health(), "", "", rows);
    List<Device> devices = rows.stream().flatMap(row -> row.device().stream()).toList();
    return new Group(
        rows,
        rows.stream()
            .flatMap(row -> row.health().stream())
            .map(Health::severity)
            .min(Comparator.naturalOrder())
            .orElseThrow(),
        devices.stream()
            .anyMatch(device -> ruled.contains(device.path()) || device.totals().get("errors") > 0),
        top.rates().orElse(top.totals()).operations(),
        !top.users().isEmpty() || !top.volumes().isEmpty());
  }

  private void add(Device device, Health health, String mirror, String margin, List<Row> rows) {
    rows.add(new Row(margin + device.name(), Optional.of(health), Optional.of(device), mirror));
    if (!listed.add(device.path())) {
      return;
    }
    String inner = margin + INDENT;
    FileRecord status = device.status();
    device.volumes().forEach(volume -> rows.add(remark(inner + "volume " + volume)));
    if (status.text("pending").matches("[1-9].*")) {
      rows.add(remark(inner + "changes not yet synced: " + status.text("pending")));
    }
    if (!status.text("resync_percent").isEmpty()) {
      rows.add(remark(inner + "resync " + status.text("resync_percent") + "% done"));
    }
    for (Device.Side side : device.sides()) {
      state
          .find(side.name())
          .ifPresentOrElse(
              found -> add(found, found.health().asSide(side.state()), device.path(), inner, rows),
              () ->
                  rows.add(
                      new Row(
                          inner + side.name(),
                          Optional.of(Health.ONLINE.asSide(side.state())),
                          Optional.empty(),
                          "")));
      if (!side.lacks().isEmpty()) {
        rows.add(remark(inner + INDENT + "lacks the sectors " + side.lacks()));
      }
    }
    for (String path : status.words("paths")) {
      if (!status.words("online_paths").contains(path)) {
        rows.add(
            remark(
                inner
                    + "path "
                    + path
                    + (status.words("faulted_paths").contains(path)
                        ? " has failed"
                        : " is out of service")));
      }
    }
  }

  private static Row remark(String words) {
    return new Row(words, Optional.empty(), Optional.empty(), "");
  }

  private List<Span> heading(int nameColumns, int stateColumns) {
    List<String> numbers =
        state.hasRates()
            ? List.of("R/S", "W/S", "RB/S", "WB/S", "ERRORS")
            : List.of("READS", "WRITES", "RBYTES", "WBYTES", "ERRORS");
    String text =
        Screen.padded("NAME", nameColumns)
            + " "
            + Screen.padded("STATE", stateColumns)
            + numbers.stream().map(DeviceTable::cell).collect(Collectors.joining())
            + "  USED BY";
    return List.of(new Span(text, Style.HEADING));
  }

  private static List<Span> line(Row row, int nameColumns, int stateColumns) {
    if (row.health().isEmpty()) {
      return List.of(new Span(row.name()));
    }
    Health health = row.health().get();
    List<Span> line = new ArrayList<>();
    line.add(new Span(Screen.padded(row.name(), nameColumns) + " "));
    line.add(new Span(health.word(), health.severity().style));
    row.device()
        .filter(Device::hasMinors)
        .ifPresent(
            device -> {
              IoCounts io = device.rates().orElse(device.totals());
              double errors = device.totals().get("errors");
              line.add(
                  new Span(
                      " ".repeat(stateColumns - health.word().length())
                          + cell(Quantities.count(io.get("reads")))
                          + cell(Quantities.count(io.get("writes")))
                          + cell(Quantities.bytes(io.get("read_bytes")))
                          + cell(Quantities.bytes(io.get("write_bytes")))));
              line.add(
                  new Span(cell(Quantities.count(errors)), errors > 0 ? Style.BAD : Style.PLAIN));
              line.add(new Span(("  " + users(device, row.mirror())).stripTrailing()));
            });
    return line;
  }

  private static String cell(String text) {
    return " ".repeat(Math.max(1, NUMBER_COLUMNS - text.length())) + text;
  }

  private static String users(Device device, String mirror) {
    List<String> users =
        device.users().stream().filter(user -> !user.endsWith("(" + mirror + ")")).toList();
    return users.size() <= MOST_USERS
        ? String.join(", ", users)
        : users.size() + " users: " + String.join(", ", users.subList(0, MOST_USERS)) + ", ...";
  }

  private static List<Span> leftOut(List<Row> rows) {
    List<Health> healths = rows.stream().flatMap(row -> row.health().stream()).toList();
    long unwell = healths.stream().filter(health -> !health.isGood()).count();
    String words =
        healths.isEmpty()
            ? "and more"
            : "and "
                + healths.size()
                + " more, "
                + (unwell == 0 ? "all online" : unwell + " of them not online");
    return List.of(
        new Span(words + StatusScreen.SEE_ALL, unwell == 0 ? Style.PLAIN : Style.WARNING));
  }
}
