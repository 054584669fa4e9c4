package io.ctfs.cli.fault;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.cli.common.Timestamps;
import io.ctfs.cli.device.DeviceNames;
import io.ctfs.cli.device.OfflineReport;
import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.DeviceTree;
import io.ctfs.contract.FileRecord;
import java.io.FileInputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** Prints cases for people, in the layout of illumos's {@code fmadm faulty}. */
final class CaseReport {
  private static final String RULE =
      "--------------- ------------------------------------  -------------- ---------";
  private static final String SUMMARY = "%-15s %-37s %-14s %-9s %s";
  private static final String CONTINUED = " ".repeat(14);
  private static final int WIDTH = 80;

  private final Ctfs ctfs;
  private final DeviceTree tree;

  CaseReport(Ctfs ctfs) throws ContractException {
    this.ctfs = ctfs;
    this.tree = ctfs.deviceTree();
  }

  static void printHeading() {
    System.out.println(RULE);
    printRow("TIME", "EVENT-ID", "MSG-ID", "SEVERITY", "");
    System.out.println(RULE);
  }

  /** One line for the case of this suspect. */
  static void printSummary(Suspect suspect) {
    FileRecord record = suspect.record();
    printRow(
        Timestamps.toTheSecond(record.time("time")),
        suspect.uuid(),
        record.text("code"),
        record.text("severity"),
        record.is("injected", "on") ? "injected" : "");
  }

  private static void printRow(String time, String id, String code, String severity, String note) {
    System.out.println(SUMMARY.formatted(time, id, code, severity, note).stripTrailing());
  }

  /** Takes the suspects of one case. */
  void printDetails(List<Suspect> suspects, boolean verbose) throws IOException {
    Suspect first = suspects.get(0);
    System.out.printf(
        "%nHost        : %s%nPlatform    : emulated\tChassis_id  : 0001%nProduct_sn  :%n%n",
        hostName());
    List<String> resources = new ArrayList<>();
    List<String> frus = new ArrayList<>();
    for (Suspect suspect : suspects) {
      resources.addAll(List.of(suspect.fmri(), "    " + suspect.serviceState()));
      frus.addAll(List.of(fru(suspect) + certainty(suspect), "    " + suspect.fruState()));
    }
    field("Fault class", List.of(first.record().text("class") + certainty(first)));
    field("Affects", resources);
    if (verbose) {
      field("Problem in", resources);
    }
    field("FRU", frus);
    if (verbose) {
      for (Suspect suspect : suspects) {
        field("Why", OfflineReport.last(ctfs, suspect.path()).lines());
      }
    }
    printAdvice(first);
  }

  /** Takes one device, as the suspect of each case that blames it. */
  void printFru(List<Suspect> suspects) {
    Suspect first = suspects.get(0);
    System.out.printf("%s%n%s %s%n", "-".repeat(RULE.length()), fru(first), first.fruState());
    for (Suspect suspect : suspects) {
      System.out.printf("%s %s%%%n", suspect.uuid(), suspect.record().text("certainty"));
    }
    printAdvice(first);
  }

  private void printAdvice(Suspect suspect) {
    paragraph("Description", suspect.record().text("description"));
    paragraph(
        "Response",
        "The device is retired if it is the only suspect, and those who use it allow that.");
    paragraph(
        "Impact",
        "A retired device cannot be opened. One that stays in service may fail or lose data.");
    paragraph(
        "Action",
        "Mend or replace it, and then run 'fmadm repair "
            + DeviceNames.shortest(tree, suspect.path())
            + "'.");
    System.out.println();
  }

  private static String hostName() throws IOException {
    try (var name = new FileInputStream("/proc/sys/kernel/hostname")) {
      return new String(name.readAllBytes(), UTF_8).strip();
    }
  }

  private String fru(Suspect suspect) {
    return "\"" + DeviceNames.shortest(tree, suspect.path()) + "\" (" + suspect.fmri() + ")";
  }

  private static String certainty(Suspect suspect) {
    String percent = suspect.record().text("certainty");
    return percent.equals("100") ? "" : " " + percent + "%";
  }

  private static void field(String label, List<String> lines) {
    for (int i = 0; i < lines.size(); i++) {
      System.out.println((i == 0 ? "%-12s: ".formatted(label) : CONTINUED) + lines.get(i));
    }
  }

  private static void paragraph(String label, String text) {
    System.out.println();
    field(label, wrapped(text, WIDTH - CONTINUED.length()));
  }

  /** Breaks a text at its blanks. A word that is too long gets a line to itself. */
  private static List<String> wrapped(String text, int width) {
    List<String> lines = new ArrayList<>();
    for (String word : text.split(" ", -1)) {
      int last = lines.size() - 1;
      if (last >= 0 && lines.get(last).length() + 1 + word.length() <= width) {
        lines.set(last, lines.get(last) + " " + word);
      } else {
        lines.add(word);
      }
    }
    return lines;
  }
}
