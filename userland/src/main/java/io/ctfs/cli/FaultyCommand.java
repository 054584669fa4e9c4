package io.ctfs.cli;

import io.ctfs.kernel.base.SetupException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code fmadm faulty}. */
@Command(
    name = "faulty",
    description = "List the open cases.",
    footer = {"  fmadm faulty -s", "  fmadm faulty -v"})
final class FaultyCommand implements Callable<Integer> {
  private static final DateTimeFormatter TIME =
      DateTimeFormatter.ofPattern("MMM dd HH:mm:ss", Locale.ENGLISH)
          .withZone(ZoneId.systemDefault());
  private static final String RULE =
      "--------------- ------------------------------------  -------------- ---------";
  private static final String SUMMARY = "%-15s %-37s %-14s %-9s %s";
  private static final String CONTINUED = " ".repeat(14);
  private static final int WIDTH = 80;

  @Option(names = "-a", description = "Changes nothing, as no case is ever suppressed.")
  boolean all;

  @Option(names = "-f", description = "Group by replaceable unit.")
  private boolean byFru;

  @Option(names = "-r", description = "List each resource with its state.")
  private boolean resources;

  @Option(names = "-s", description = "One line a case.")
  private boolean summary;

  @Option(
      names = "-v",
      description = "Add why each retire ended as it did: who vetoed, was silent, or has it open.")
  private boolean verbose;

  @Option(names = "-u", paramLabel = "UUID", description = "Only this case.")
  private @Nullable String uuid;

  @Option(names = "--json", description = "Write a JSON array of cases.")
  private boolean json;

  @Mixin final HelpOptions help = new HelpOptions();

  @Override
  public Integer call() throws SetupException, IOException {
    MountView mount = MountView.find();
    List<Row> suspects =
        mount.rows("fm/faulty").stream()
            .filter(suspect -> uuid == null || suspect.get("uuid").equalsIgnoreCase(uuid))
            .toList();
    if (json) {
      List<Object> cases = new ArrayList<>();
      for (List<Row> diagnosis : grouped(suspects, "uuid")) {
        cases.add(asJson(mount, diagnosis));
      }
      System.out.println(Json.of(cases));
    } else if (resources) {
      grouped(suspects, "path")
          .forEach(
              rows ->
                  System.out.printf(
                      "%-69s %s%n",
                      DeviceNames.fmri(rows.get(0).get("path")), resourceState(rows)));
    } else if (byFru) {
      var names = new DeviceNames(mount);
      grouped(suspects, "path").forEach(rows -> printFru(names, rows));
    } else {
      printCases(mount, grouped(suspects, "uuid"));
    }
    return 0;
  }

  private static List<List<Row>> grouped(List<Row> suspects, String key) {
    return List.copyOf(
        suspects.stream()
            .collect(
                Collectors.groupingBy(row -> row.get(key), LinkedHashMap::new, Collectors.toList()))
            .values());
  }

  private void printCases(MountView mount, List<List<Row>> cases)
      throws SetupException, IOException {
    for (int i = 0; i < cases.size(); i++) {
      Row first = cases.get(i).get(0);
      if (i == 0 || !summary) {
        List.of(
                RULE,
                SUMMARY.formatted("TIME", "EVENT-ID", "MSG-ID", "SEVERITY", "").stripTrailing(),
                RULE)
            .forEach(System.out::println);
      }
      System.out.println(
          SUMMARY
              .formatted(
                  TIME.format(first.time()),
                  first.get("uuid"),
                  first.get("code"),
                  first.get("severity"),
                  first.is("injected", "on") ? "injected" : "")
              .stripTrailing());
      if (!summary) {
        printDetails(mount, cases.get(i));
      }
    }
  }

  private void printDetails(MountView mount, List<Row> suspects)
      throws SetupException, IOException {
    var names = new DeviceNames(mount);
    Row first = suspects.get(0);
    System.out.printf(
        "%nHost        : %s%nPlatform    : emulated\tChassis_id  : 0001%nProduct_sn  :%n%n",
        Files.readString(Path.of("/proc/sys/kernel/hostname")).strip());
    field("Fault class", List.of(first.get("class") + certainty(first)));
    field(
        "Affects",
        twoLinesEach(
            suspects, suspect -> DeviceNames.fmri(suspect.get("path")), FaultyCommand::asruState));
    if (verbose) {
      field(
          "Problem in",
          twoLinesEach(
              suspects,
              suspect -> DeviceNames.fmri(suspect.get("path")),
              FaultyCommand::asruState));
    }
    field(
        "FRU",
        twoLinesEach(
            suspects,
            suspect -> fru(names, suspect) + certainty(suspect),
            FaultyCommand::fruState));
    for (Row suspect : verbose ? suspects : List.<Row>of()) {
      field("Why", Why.of(mount, suspect.get("path")).lines());
    }
    printAdvice(names, first);
  }

  private static void printFru(DeviceNames names, List<Row> suspects) {
    Row first = suspects.get(0);
    System.out.printf("%s%n%s %s%n", "-".repeat(RULE.length()), fru(names, first), fruState(first));
    suspects.forEach(
        suspect -> System.out.printf("%s %s%%%n", suspect.get("uuid"), suspect.get("certainty")));
    printAdvice(names, first);
  }

  private static void printAdvice(DeviceNames names, Row suspect) {
    paragraph("Description", suspect.get("description"));
    paragraph(
        "Response",
        "The device is retired if it is the only suspect, and those who use it allow that.");
    paragraph(
        "Impact",
        "A retired device cannot be opened. One that stays in service may fail or lose data.");
    paragraph(
        "Action",
        "Mend or replace it, and then run 'fmadm repair "
            + names.label(suspect.get("path"))
            + "'.");
    System.out.println();
  }

  private static List<String> twoLinesEach(
      List<Row> suspects, Function<Row, String> name, Function<Row, String> state) {
    return suspects.stream()
        .flatMap(suspect -> Stream.of(name.apply(suspect), "    " + state.apply(suspect)))
        .toList();
  }

  private static void field(String label, List<String> lines) {
    for (int i = 0; i < lines.size(); i++) {
      System.out.println((i == 0 ? "%-12s: ".formatted(label) : CONTINUED) + lines.get(i));
    }
  }

  private static void paragraph(String label, String text) {
    System.out.println();
    field(
        label,
        Pattern.compile("\\S.{0," + (WIDTH - CONTINUED.length() - 1) + "}(?= |$)|\\S+")
            .matcher(text)
            .results()
            .map(line -> line.group())
            .toList());
  }

  private static String certainty(Row suspect) {
    return suspect.is("certainty", "100") ? "" : " " + suspect.get("certainty") + "%";
  }

  private static String fru(DeviceNames names, Row suspect) {
    return "\""
        + names.label(suspect.get("path"))
        + "\" ("
        + DeviceNames.fmri(suspect.get("path"))
        + ")";
  }

  private static String asruState(Row suspect) {
    boolean faulty = suspect.is("status", "faulty");
    return switch (suspect.get("asru")) {
      case "ok" -> faulty ? "faulted but still in service" : "ok and in service";
      case "degraded" ->
          faulty
              ? "faulted but still providing degraded service"
              : "service degraded, but associated components no longer faulty";
      default ->
          faulty
              ? "faulted and taken out of service"
              : "out of service, but associated components no longer faulty";
    };
  }

  private static String fruState(Row suspect) {
    return suspect.is("asru", "absent")
        ? "not present"
        : suspect.is("status", "repaired") ? "repair attempted" : suspect.get("status");
  }

  private static String resourceState(List<Row> suspects) {
    boolean inService = Set.of("ok", "degraded").contains(suspects.get(0).get("asru"));
    if (suspects.stream().anyMatch(suspect -> suspect.is("status", "faulty"))) {
      return inService ? "degraded" : "faulted";
    }
    return inService ? "ok" : "unknown";
  }

  private static Map<String, Object> asJson(MountView mount, List<Row> suspects)
      throws SetupException {
    List<Object> list = new ArrayList<>();
    for (Row suspect : suspects) {
      String path = suspect.get("path");
      list.add(
          Json.object(
              "path",
              path,
              "fmri",
              DeviceNames.fmri(path),
              "devid",
              suspect.get("devid"),
              "certainty",
              suspect.number("certainty"),
              "status",
              suspect.get("status"),
              "asru",
              suspect.get("asru"),
              "why",
              Why.of(mount, path).rows().stream().map(Row::pairs).toList()));
    }
    Row first = suspects.get(0);
    return Json.object(
        "uuid",
        first.get("uuid"),
        "time",
        first.get("time"),
        "class",
        first.get("class"),
        "code",
        first.get("code"),
        "severity",
        first.get("severity"),
        "injected",
        first.is("injected", "on"),
        "suspects",
        list);
  }
}
