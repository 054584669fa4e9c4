package io.ctfs.cli.contract;

import io.ctfs.cli.common.Json;
import io.ctfs.contract.FileRecord;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;

/** Prints the status files of contracts, in the layout of illumos's {@code ctstat} or as JSON. */
final class StatusReport {
  private static final String ROW = "%-7s %-7s %-7s %-7s %-7s %-7s %-7s %-8s%n";
  private static final List<String> EVENT_ORDER =
      List.of("core", "signal", "hwerr", "empty", "fork", "exit");
  private static final Set<String> NUMBERS =
      Set.of("id", "zoneid", "holder", "nevents", "ntime", "qtime", "nevid", "cookie", "svc_ctid");
  private static final Set<String> SETS =
      Set.of("informative", "critical", "fatal", "params", "aset");

  private StatusReport() {}

  static void printJson(List<FileRecord> statuses) {
    System.out.println(Json.of(statuses.stream().map(StatusReport::asJson).toList()));
  }

  static void printTable(List<FileRecord> statuses, boolean verbose) {
    System.out.printf(ROW, "CTID", "ZONEID", "TYPE", "STATE", "HOLDER", "EVENTS", "QTIME", "NTIME");
    for (FileRecord status : statuses) {
      boolean held = status.is("state", "owned") || status.is("state", "inherited");
      boolean idle = status.is("qtime", "-1");
      System.out.printf(
          ROW,
          status.text("id"),
          status.text("zoneid"),
          status.text("type"),
          status.text("state").replace("inherited", "inherit"),
          held ? status.text("holder") : "-",
          status.text("nevents"),
          idle ? "-" : status.text("qtime"),
          idle ? "-" : status.text("ntime"));
      if (verbose) {
        printDetails(status);
      }
    }
  }

  private static void printDetails(FileRecord status) {
    boolean process = status.is("type", "process");
    BiConsumer<String, String> detail =
        (label, value) ->
            System.out.printf(process ? "\t%-23s%s%n" : "\t%-11s%s%n", label + ":", value);
    detail.accept(
        "cookie",
        status.is("cookie", "0") ? "0" : "0x" + new BigInteger(status.text("cookie")).toString(16));
    if (!process) {
      detail.accept("device", status.text("minor"));
      detail.accept("dev_state", status.text("dev_state"));
      return;
    }
    detail.accept("informative event set", events(status, "informative"));
    detail.accept("critical event set", events(status, "critical"));
    detail.accept("fatal event set", events(status, "fatal"));
    detail.accept("parameter set", status.text("params").replace(',', ' '));
    detail.accept("member processes", status.text("members").replace(',', ' '));
    detail.accept("inherited contracts", status.text("contracts").replace(',', ' '));
    detail.accept("service fmri", status.text("fmri"));
    detail.accept("service fmri ctid", status.text("svc_ctid"));
    detail.accept("creator", status.text("creator"));
    detail.accept("aux", status.text("aux"));
  }

  private static String events(FileRecord status, String key) {
    List<String> events = new ArrayList<>(EVENT_ORDER);
    events.retainAll(status.set(key));
    return events.isEmpty() ? "none" : String.join(" ", events);
  }

  static Map<String, Object> asJson(FileRecord status) {
    Map<String, Object> object = new LinkedHashMap<>(status.pairs());
    NUMBERS.forEach(
        key -> object.computeIfPresent(key, (same, text) -> new BigInteger(status.text(key))));
    SETS.forEach(key -> object.replace(key, status.set(key)));
    List.of("members", "contracts")
        .forEach(
            key -> object.replace(key, status.set(key).stream().map(Integer::valueOf).toList()));
    object.replace("noneg", status.is("noneg", "on"));
    return object;
  }
}
