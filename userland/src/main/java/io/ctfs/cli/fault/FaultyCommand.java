package io.ctfs.cli.fault;

import io.ctfs.cli.common.CommandFailure;
import io.ctfs.cli.common.HelpOptions;
import io.ctfs.cli.common.Json;
import io.ctfs.cli.common.Mounts;
import io.ctfs.cli.common.PlainFlags;
import io.ctfs.cli.device.NoticeWarnings;
import io.ctfs.cli.device.OfflineReport;
import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.FileRecord;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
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

  /** Sets its options, and returns whether that leaves no flag over. */
  boolean takesAll(PlainFlags flags) {
    all = flags.take("-a");
    byFru = flags.take("-f");
    resources = flags.take("-r");
    summary = flags.take("-s");
    verbose = flags.take("-v");
    json = flags.take("--json");
    return flags.areAllTaken();
  }

  @Override
  public Integer call() throws CommandFailure, IOException {
    Ctfs ctfs = Mounts.connect();
    List<Suspect> suspects = uuid == null ? Suspect.all(ctfs) : Suspect.inCase(ctfs, uuid);
    if (json) {
      List<Object> cases = new ArrayList<>();
      for (List<Suspect> ofCase : grouped(suspects, "uuid")) {
        cases.add(asJson(ctfs, ofCase));
      }
      System.out.println(Json.of(cases));
    } else if (resources) {
      for (List<Suspect> ofDevice : grouped(suspects, "path")) {
        System.out.printf("%-69s %s%n", ofDevice.get(0).fmri(), resourceState(ofDevice));
      }
    } else if (!suspects.isEmpty()) {
      printReport(ctfs, suspects);
    }
    if (!suspects.isEmpty()) {
      NoticeWarnings.printFor(ctfs, "fmadm", suspects.stream().map(Suspect::path).toList());
    }
    return 0;
  }

  private void printReport(Ctfs ctfs, List<Suspect> suspects) throws IOException {
    if (byFru) {
      grouped(suspects, "path").forEach(new CaseReport(ctfs)::printFru);
    } else if (summary) {
      CaseReport.printHeading();
      grouped(suspects, "uuid").forEach(ofCase -> CaseReport.printSummary(ofCase.get(0)));
    } else {
      var report = new CaseReport(ctfs);
      for (List<Suspect> ofCase : grouped(suspects, "uuid")) {
        CaseReport.printHeading();
        CaseReport.printSummary(ofCase.get(0));
        report.printDetails(ofCase, verbose);
      }
    }
  }

  private static Collection<List<Suspect>> grouped(List<Suspect> suspects, String key) {
    Map<String, List<Suspect>> groups = new LinkedHashMap<>();
    for (Suspect suspect : suspects) {
      groups.computeIfAbsent(suspect.record().text(key), first -> new ArrayList<>()).add(suspect);
    }
    return groups.values();
  }

  private static String resourceState(List<Suspect> ofDevice) {
    boolean inService = ofDevice.get(0).isInService();
    if (ofDevice.stream().anyMatch(Suspect::isFaulty)) {
      return inService ? "degraded" : "faulted";
    }
    return inService ? "ok" : "unknown";
  }

  private static Map<String, Object> asJson(Ctfs ctfs, List<Suspect> ofCase)
      throws ContractException {
    List<Object> suspects = new ArrayList<>();
    for (Suspect suspect : ofCase) {
      suspects.add(asJson(ctfs, suspect));
    }
    FileRecord first = ofCase.get(0).record();
    Map<String, Object> object = new LinkedHashMap<>();
    for (String key : List.of("uuid", "time", "class", "code", "severity")) {
      object.put(key, first.text(key));
    }
    object.put("injected", first.is("injected", "on"));
    object.put("suspects", suspects);
    return object;
  }

  private static Map<String, Object> asJson(Ctfs ctfs, Suspect suspect) throws ContractException {
    List<FileRecord> why = OfflineReport.last(ctfs, suspect.path()).records();
    Map<String, Object> object = Json.object("path", suspect.path(), "fmri", suspect.fmri());
    object.put("devid", suspect.record().text("devid"));
    object.put("certainty", suspect.record().number("certainty"));
    object.put("status", suspect.record().text("status"));
    object.put("asru", suspect.record().text("asru"));
    object.put("why", why.stream().map(FileRecord::pairs).toList());
    return object;
  }
}
