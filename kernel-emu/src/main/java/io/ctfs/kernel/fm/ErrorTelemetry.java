package io.ctfs.kernel.fm;

import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.specfs.IoWatcher;
import io.ctfs.kernel.text.TextRecord;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The disk driver's part: it turns I/O errors into ereports. */
public final class ErrorTelemetry implements IoWatcher {
  /**
   * Errors are gathered for this long, and then reported together. That bounds the log, and lets a
   * program that gives up at the first error close the disk before its retire is judged.
   */
  public static final Duration GATHERING = Duration.ofMillis(500);

  private static final int MOST_REPORTS = 10;
  private static final int SECTOR = 512;

  private record Report(String ereportClass, TextRecord payload) {}

  private final FaultManager faults;
  private final Scheduler scheduler;
  private final Map<DevInfo, List<Report>> gathered = new HashMap<>();

  public ErrorTelemetry(FaultManager faults, Scheduler scheduler) {
    this.faults = faults;
    this.scheduler = scheduler;
  }

  @Override
  public void mediumFailed(DevInfo disk, String operation, long offset) {
    gather(
        disk,
        new Report(
            DiskDiagnosis.DEVICE_ERROR,
            new TextRecord()
                .put(DiskDiagnosis.ASSESSMENT, DiskDiagnosis.FATAL)
                .put("op", operation)
                .put("lba", offset / SECTOR)));
  }

  @Override
  public void pathFailed(DevInfo adapter) {
    gather(
        adapter,
        new Report(
            DiskDiagnosis.TRANSPORT_ERROR,
            new TextRecord().put(DiskDiagnosis.ASSESSMENT, "retry")));
  }

  private void gather(DevInfo node, Report report) {
    if (!gathered.containsKey(node)) {
      scheduler.after(
          GATHERING,
          () ->
              requireNonNull(gathered.remove(node))
                  .forEach(r -> faults.ereport(r.ereportClass(), node.path(), r.payload())));
    }
    List<Report> reports = gathered.computeIfAbsent(node, key -> new ArrayList<>());
    if (reports.size() < MOST_REPORTS) {
      reports.add(report);
    }
  }
}
