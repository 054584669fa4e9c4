package io.ctfs.cli.fault;

import io.ctfs.cli.common.Json;
import io.ctfs.cli.common.Timestamps;
import io.ctfs.cli.device.DeviceNames;
import io.ctfs.contract.ContractException;
import io.ctfs.contract.FileRecord;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;

/**
 * Prints the fault manager's events, in the layout of illumos's {@code fmdump} or as JSON.
 *
 * @param errors whether they are ereports, from the error log
 * @param everything whether to list every member, which wins over {@code verbose}
 */
record FaultLogPrinter(boolean errors, boolean verbose, boolean everything, boolean json) {
  private static final Duration RECENT = Duration.ofDays(180);
  private static final Map<String, String> EVENTS =
      Map.of(
          "list.suspect",
          "Diagnosed",
          "list.updated",
          "Updated",
          "list.repaired",
          "Repaired",
          "list.resolved",
          "Resolved");

  void printHeading() {
    if (!json) {
      System.out.println(
          errors
              ? errorLine("TIME", "CLASS", "ENA")
              : faultLine("TIME", "UUID", "SUNW-MSG-ID", "EVENT"));
    }
  }

  private String errorLine(String time, String errorClass, String ena) {
    return verbose
        ? "%-20s %-37s %s".formatted(time, errorClass, ena)
        : "%-20s %s".formatted(time, errorClass);
  }

  private static String faultLine(String time, String id, String code, String event) {
    return "%-20s %-36s %s %s".formatted(time, id, code, event);
  }

  void print(FileRecord event) throws ContractException {
    if (json) {
      System.out.println(Json.of(members(event)));
      return;
    }
    Instant when = event.time("time");
    boolean old = when.plus(RECENT).isBefore(Instant.now());
    String time = old ? Timestamps.withYear(when) : Timestamps.withFraction(when, 4);
    System.out.println(
        errors
            ? errorLine(time, event.text("class"), ena(event))
            : faultLine(
                time,
                event.text("uuid"),
                event.text("code"),
                EVENTS.getOrDefault(event.text("class"), event.text("class"))));
    if (everything) {
      System.out.println("nvlist version: 0");
      members(event).forEach((name, value) -> System.out.println("\t" + name + " = " + value));
      System.out.println();
    } else if (verbose) {
      List<String> paths = event.words("paths");
      for (String fmri : paths.stream().map(DeviceNames::fmri).toList()) {
        System.out.printf(
            "  %3d%%  %s%n%n%18s: %s%n%18s: %s%n%18s: %s%n%18s: -%n%n",
            100 / paths.size(),
            event.text("fault"),
            "Problem in",
            fmri,
            "Affects",
            fmri,
            "FRU",
            fmri,
            "Location");
      }
    }
  }

  private static String ena(FileRecord ereport) {
    return "0x%016x".formatted(ereport.number("seq"));
  }

  private Map<String, Object> members(FileRecord event) throws ContractException {
    Map<String, Object> members =
        Json.object("class", event.text("class"), "time", event.text("time"));
    if (errors) {
      members.putAll(
          Json.object("ena", ena(event), "detector", DeviceNames.fmri(event.text("path"))));
      // No key of a payload has a colon, so none can take another's place.
      event
          .nested("payload")
          .pairs()
          .forEach(
              (key, value) ->
                  members.put(members.containsKey(key) ? "payload:" + key : key, value));
    } else {
      members.putAll(
          Json.object(
              "uuid",
              event.text("uuid"),
              "code",
              event.text("code"),
              "fault",
              event.text("fault"),
              "suspects",
              event.words("paths").stream().map(DeviceNames::fmri).toList()));
    }
    return members;
  }
}
