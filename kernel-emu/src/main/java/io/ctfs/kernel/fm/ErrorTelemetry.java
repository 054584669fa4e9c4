package io.ctfs.kernel.fm;

import static java.util.Objects.requireNonNull;

import io.ctfs.driver.IoError;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.disk.Io;
import io.ctfs.kernel.disk.IoFailure;
import io.ctfs.kernel.disk.Op;
import io.ctfs.kernel.specfs.IoWatcher;
import io.ctfs.kernel.text.Names;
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

  private record Report(String ereportClass, TextRecord payload) {}

  private final FaultManager faults;
  private final Scheduler scheduler;
  private final Map<DevInfo, List<Report>> gathered = new HashMap<>();

  public ErrorTelemetry(FaultManager faults, Scheduler scheduler) {
    this.faults = faults;
    this.scheduler = scheduler;
  }

  @Override
  public void diskFailed(Io io, IoFailure failure) {
    String ereportClass =
        switch (failure.error()) {
          case MEDIUM -> DiskDiagnosis.MEDIUM_ERROR;
          case TIMEOUT -> DiskDiagnosis.TRANSPORT_ERROR;
          default -> DiskDiagnosis.DEVICE_ERROR;
        };
    boolean fatal = failure.error() == IoError.FATAL || failure.error() == IoError.MEDIUM;
    gather(
        io.minor().node(),
        new Report(
            ereportClass,
            new TextRecord()
                .put(DiskDiagnosis.ASSESSMENT, fatal ? DiskDiagnosis.FATAL : "retry")
                .put("op", io.op() == Op.FLUSH ? "sync" : Names.of(io.op()))
                .put("lba", failure.lba())));
  }

  @Override
  public void pathFailed(DevInfo adapter, Io io, IoFailure failure) {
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
