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

/** The disk driver's part: it turns I/O errors into ereports about the device that is at fault. */
public final class ErrorTelemetry implements IoWatcher {
  /**
   * Errors are gathered for this long, and then reported together. That bounds the log, and lets a
   * program that gives up at the first error close the disk before its retire is judged.
   */
  public static final Duration GATHERING = Duration.ofMillis(500);

  private static final int MOST_REPORTS = 10;

  /** Each kind of error is gathered apart, so that a flood of one hides no other. */
  private record Kind(DevInfo node, String devid, String ereportClass, boolean fatal) {}

  private static final class Batch {
    final List<TextRecord> payloads = new ArrayList<>();
    long unreported;
  }

  private final FaultManager faults;
  private final Scheduler scheduler;
  private final Map<Kind, Batch> gathered = new HashMap<>();

  public ErrorTelemetry(FaultManager faults, Scheduler scheduler) {
    this.faults = faults;
    this.scheduler = scheduler;
  }

  @Override
  public void diskFailed(Io io, IoFailure failure) {
    IoError error = failure.error();
    // A command that a controller fails has never reached the disk.
    String ereportClass =
        error == IoError.TIMEOUT || failure.origin() != io.minor().node()
            ? DiskDiagnosis.TRANSPORT_ERROR
            : error == IoError.MEDIUM ? DiskDiagnosis.MEDIUM_ERROR : DiskDiagnosis.DEVICE_ERROR;
    boolean fatal = error == IoError.FATAL || error == IoError.MEDIUM;
    gather(failure.origin(), ereportClass, fatal, payload(io, failure, fatal));
  }

  /** It is never fatal, since the I/O is tried on the other paths. */
  @Override
  public void pathFailed(DevInfo adapter, Io io, IoFailure failure) {
    TextRecord payload = payload(io, failure, false);
    if (failure.origin() != adapter) {
      payload.put("adapter", adapter.path().text());
    }
    gather(failure.origin(), DiskDiagnosis.TRANSPORT_ERROR, false, payload);
  }

  private static TextRecord payload(Io io, IoFailure failure, boolean fatal) {
    TextRecord payload =
        new TextRecord()
            .put(DiskDiagnosis.ASSESSMENT, fatal ? DiskDiagnosis.FATAL : "retry")
            .put("op", io.op() == Op.FLUSH ? "sync" : Names.of(io.op()))
            .put("lba", failure.lba());
    if (failure.error() == IoError.TIMEOUT) {
      payload.put("pkt-reason", "timeout");
    }
    DevInfo disk = io.minor().node();
    return failure.origin() == disk ? payload : payload.put("disk", disk.path().text());
  }

  private void gather(DevInfo node, String ereportClass, boolean fatal, TextRecord payload) {
    var kind = new Kind(node, node.devid(), ereportClass, fatal);
    if (!gathered.containsKey(kind)) {
      scheduler.after(GATHERING, () -> report(kind, requireNonNull(gathered.remove(kind))));
    }
    Batch batch = gathered.computeIfAbsent(kind, key -> new Batch());
    if (batch.payloads.size() < MOST_REPORTS) {
      batch.payloads.add(payload);
    } else {
      batch.unreported++;
    }
  }

  private void report(Kind kind, Batch batch) {
    if (batch.unreported > 0) {
      batch.payloads.get(MOST_REPORTS - 1).put(DiskDiagnosis.UNREPORTED, batch.unreported);
    }
    for (TextRecord payload : batch.payloads) {
      // A device that has just been put in is not to blame for the one before it.
      if (kind.devid().equals(kind.node().devid())) {
        faults.ereport(kind.ereportClass(), kind.node().path(), payload);
      } else {
        faults.log(kind.ereportClass(), kind.node().path(), payload);
      }
    }
  }
}
