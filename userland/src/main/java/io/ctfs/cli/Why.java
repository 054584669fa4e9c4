package io.ctfs.cli;

import io.ctfs.kernel.base.SetupException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** The kernel's account of a device's last retire or offline, from {@code fm/why}. */
record Why(List<Row> rows) {
  private static final Map<String, String> HEADINGS =
      Map.of(
          "vetoed",
          "vetoed by",
          "silent",
          "no answer from",
          "left",
          "abandoned by",
          "agreed",
          "agreed by",
          "awaited",
          "waiting for",
          "open",
          "still open in");

  static Why of(MountView mount, String path) throws SetupException {
    return new Why(mount.rows("fm/why").stream().filter(row -> row.is("path", path)).toList());
  }

  List<Row> withRole(String role) {
    return rows.stream().filter(row -> row.is("role", role)).toList();
  }

  /** How the attempt ended, and then a line for each party. */
  List<String> lines() {
    List<String> lines = new ArrayList<>();
    for (Row attempt : withRole("attempt")) {
      String what = attempt.is("purpose", "retire") ? "retire" : "offline";
      // A veto has a line of its own below.
      boolean explains = !attempt.get("reason").isEmpty() && withRole("vetoed").isEmpty();
      lines.add(
          what + " " + attempt.get("outcome") + (explains ? ": " + attempt.get("reason") : ""));
    }
    rows.stream().filter(row -> !row.is("role", "attempt")).map(Why::describe).forEach(lines::add);
    return lines;
  }

  static String describe(Row party) {
    return HEADINGS.getOrDefault(party.get("role"), party.get("role"))
        + " "
        + party.get("who")
        + (party.is("node", party.get("path")) ? "" : " on " + party.get("node"))
        + (party.get("reason").isEmpty() ? "" : ": " + party.get("reason"))
        + (party.get("left").isEmpty() ? "" : ", " + party.get("left") + "s left");
  }
}
