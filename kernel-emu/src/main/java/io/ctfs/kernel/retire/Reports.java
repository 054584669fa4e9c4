package io.ctfs.kernel.retire;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.Hearing;
import io.ctfs.kernel.devinfo.OpenerNames;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.text.TextRecord;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** For each path, why its last retire or offline ended as it did. {@code fm/why} shows them. */
public final class Reports {
  private static final class Report {
    final Hearing hearing;
    final List<DevInfo> nodes;
    String outcome = "pending";
    String reason = "";

    Report(Hearing hearing, List<DevInfo> nodes) {
      this.hearing = hearing;
      this.nodes = nodes;
    }
  }

  private final Journal journal;
  private final OpenerNames openers;
  private final Map<DevicePath, Report> reports = new LinkedHashMap<>();
  private @Nullable Completion refreshing;

  Reports(Journal journal, OpenerNames openers) {
    this.openers = openers;
    this.journal = journal;
  }

  /** Starts a report on an attempt that concerns these nodes. */
  Hearing begin(DevicePath path, Hearing.Purpose purpose, List<DevInfo> nodes, Completion outcome) {
    var report = new Report(new Hearing(purpose, journal), nodes);
    if (!nodes.isEmpty()) {
      reports.put(path, report);
    }
    outcome.whenDone(
        failure -> {
          report.outcome = failure == null ? "done" : "refused";
          report.reason = failure == null ? "" : Journal.printable(failure.why());
        });
    return report.hearing;
  }

  /** Records that a fault did not lead to an attempt at all. */
  public void skipped(DevicePath path, String why) {
    var report = new Report(new Hearing(Hearing.Purpose.RETIRE, journal), List.of());
    report.outcome = "skipped";
    report.reason = why;
    reports.put(path, report);
  }

  void forget(DevicePath path) {
    reports.remove(path);
  }

  /**
   * Finds out who has the nodes open that {@link #describe} is about. Anyone can ask, so those who
   * ask at one time share one search.
   */
  public Completion refresh() {
    Completion running = refreshing;
    if (running == null) {
      running =
          openers.refresh(
              reports.values().stream()
                  .flatMap(report -> report.nodes.stream())
                  .distinct()
                  .toList());
      refreshing = running;
      running.whenDone(ignored -> refreshing = null);
    }
    return running;
  }

  /** For each path: the attempt, each party that was asked, and whoever has a node open now. */
  public List<TextRecord> describe() {
    List<TextRecord> records = new ArrayList<>();
    reports.forEach(
        (path, report) -> {
          Supplier<TextRecord> about = () -> new TextRecord().put("path", path.text());
          records.add(
              about
                  .get()
                  .put("role", "attempt")
                  .put("purpose", report.hearing.purpose())
                  .put("outcome", report.outcome)
                  .put("reason", report.reason));
          report.hearing.describe().forEach(voice -> records.add(about.get().putAll(voice)));
          for (DevInfo node : report.nodes) {
            node.userNames()
                .forEach(
                    who ->
                        records.add(
                            about
                                .get()
                                .put("role", "open")
                                .put("node", node.path().text())
                                .put("who", Journal.printable(who))));
          }
        });
    return records;
  }
}
