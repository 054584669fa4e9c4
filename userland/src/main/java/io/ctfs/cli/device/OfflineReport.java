package io.ctfs.cli.device;

import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.FileRecord;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** The kernel's account of a device's last retire or offline, from {@code fm/why}. */
public record OfflineReport(List<FileRecord> records) {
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

  public static OfflineReport last(Ctfs ctfs, String path) throws ContractException {
    return new OfflineReport(
        ctfs.records("fm/why").stream().filter(record -> record.is("path", path)).toList());
  }

  List<FileRecord> withRole(String role) {
    return records.stream().filter(record -> record.is("role", role)).toList();
  }

  /** How the attempt ended, and then a line for each party. */
  public List<String> lines() {
    List<String> lines = new ArrayList<>();
    for (FileRecord attempt : withRole("attempt")) {
      String what = attempt.is("purpose", "retire") ? "retire" : "offline";
      // A veto has a line of its own below.
      boolean explains = !attempt.text("reason").isEmpty() && withRole("vetoed").isEmpty();
      lines.add(
          what + " " + attempt.text("outcome") + (explains ? ": " + attempt.text("reason") : ""));
    }
    records.stream()
        .filter(record -> !record.is("role", "attempt"))
        .map(OfflineReport::describe)
        .forEach(lines::add);
    return lines;
  }

  static String describe(FileRecord party) {
    return HEADINGS.getOrDefault(party.text("role"), party.text("role"))
        + " "
        + party.text("who")
        + (party.is("node", party.text("path")) ? "" : " on " + party.text("node"))
        + (party.text("reason").isEmpty() ? "" : ": " + party.text("reason"))
        + (party.text("left").isEmpty() ? "" : ", " + party.text("left") + "s left");
  }
}
