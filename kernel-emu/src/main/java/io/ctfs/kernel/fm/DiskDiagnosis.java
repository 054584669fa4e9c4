package io.ctfs.kernel.fm;

import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.machine.DeviceKind;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.machine.ErrorLimit;
import io.ctfs.kernel.text.TextRecord;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** The diagnosis engine: it says which ereports amount to a fault. */
final class DiskDiagnosis {
  static final String DEVICE_ERROR = "ereport.io.scsi.cmd.disk.dev.rqs.derr";
  static final String TRANSPORT_ERROR = "ereport.io.scsi.cmd.disk.tran";
  static final String MEDIUM_ERROR = "ereport.io.scsi.cmd.disk.dev.rqs.merr";
  static final String ASSESSMENT = "driver-assessment";
  static final String FATAL = "fatal";

  /** In a payload, how many more errors of its kind followed, and got no ereport of their own. */
  static final String UNREPORTED = "unreported";

  static final String DISK_ERROR_RATE = "fault.io.scsi.cmd.disk.error-rate";
  static final String CONTROLLER_ERROR_RATE = "fault.io.controller.error-rate";
  static final String CONTROLLER_FAILURE = "fault.io.controller.failure";

  private static final String SELF_REPORT = "ereport.io.scsi.disk.";
  private static final int MEDIUM_ERRORS_ALLOWED = 1;
  private static final Duration MEDIUM_ERROR_PERIOD = Duration.ofHours(24);

  /** A burst of errors on one block counts once. */
  private static final Duration BURST = Duration.ofSeconds(60);

  private static final int MOST_ENGINES = 10_000;

  /** A fault, and the numbers of the ereports that show it. */
  record Finding(String faultClass, List<Long> ereports) {}

  private record Block(DevicePath disk, String lba) {}

  private final Map<Block, Serd> engines = new LinkedHashMap<>();
  private final Map<DevicePath, Serd> passingErrors = new HashMap<>();
  private final ErrorLimit limit;

  DiskDiagnosis(ErrorLimit limit) {
    this.limit = limit;
  }

  /** The ereports that it has a rule for, or that ctfs raises itself. */
  static Stream<String> ereportClasses() {
    return Stream.concat(
        Stream.of(DEVICE_ERROR, MEDIUM_ERROR, TRANSPORT_ERROR),
        FaultCode.classes().stream()
            .filter(fault -> fault.startsWith("fault.io.disk."))
            .map(fault -> fault.replace("fault.io.disk.", SELF_REPORT)));
  }

  Optional<Finding> consider(
      String ereportClass, DevInfo node, TextRecord payload, long number, Duration now) {
    String fault =
        ereportClass.startsWith(SELF_REPORT)
            ? "fault.io.disk." + ereportClass.substring(SELF_REPORT.length())
            : ereportClass.replaceFirst("^ereport", "fault");
    boolean fatal = payload.find(ASSESSMENT).orElse("").equals(FATAL);
    if ((ereportClass.startsWith(SELF_REPORT) && FaultCode.isKnown(fault))
        || (ereportClass.equals(DEVICE_ERROR) && fatal)) {
      return Optional.of(new Finding(fault, List.of(number)));
    }
    boolean controller = node.kind() == DeviceKind.NEXUS || !node.children().isEmpty();
    if (ereportClass.equals(TRANSPORT_ERROR) && fatal && controller) {
      return Optional.of(new Finding(CONTROLLER_FAILURE, List.of(number)));
    }
    if (ereportClass.equals(TRANSPORT_ERROR) || ereportClass.equals(DEVICE_ERROR)) {
      return countPassingErrors(node.path(), errorsIn(payload), number, now)
          .map(all -> new Finding(controller ? CONTROLLER_ERROR_RATE : DISK_ERROR_RATE, all));
    }
    if (ereportClass.equals(MEDIUM_ERROR) && fatal) {
      return countMediumError(new Block(node.path(), payload.find("lba").orElse("")), number, now)
          .map(all -> new Finding(fault, all));
    }
    return Optional.empty();
  }

  private static long errorsIn(TextRecord payload) {
    return 1
        + payload
            .find(UNREPORTED)
            .filter(text -> text.matches("[0-9]{1,18}"))
            .map(Long::parseLong)
            .orElse(0L);
  }

  /** At the limit it starts again, so that a retire that was refused is tried again later. */
  private Optional<List<Long>> countPassingErrors(
      DevicePath path, long errors, long number, Duration now) {
    Serd engine =
        passingErrors.computeIfAbsent(path, key -> new Serd(limit.count() - 1, limit.time()));
    for (long i = 0; i < errors; i++) {
      if (engine.record(now, number)) {
        passingErrors.remove(path);
        return Optional.of(engine.ereports());
      }
    }
    return Optional.empty();
  }

  private Optional<List<Long>> countMediumError(Block block, long number, Duration now) {
    Serd engine = engines.get(block);
    if (engine == null) {
      if (engines.size() == MOST_ENGINES) {
        engines.remove(engines.keySet().iterator().next());
      }
      engine = new Serd(MEDIUM_ERRORS_ALLOWED, MEDIUM_ERROR_PERIOD);
      engines.put(block, engine);
    } else if (engine.quietFor(now).compareTo(BURST) < 0) {
      return Optional.empty();
    }
    return engine.record(now, number) ? Optional.of(engine.ereports()) : Optional.empty();
  }

  /** Forgets a device's errors, once it is repaired or replaced. */
  void reset(DevicePath path) {
    engines.keySet().removeIf(block -> block.disk().equals(path));
    passingErrors.remove(path);
  }
}
