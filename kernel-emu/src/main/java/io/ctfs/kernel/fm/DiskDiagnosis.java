package io.ctfs.kernel.fm;

import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.text.TextRecord;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** The diagnosis engine: it says which ereports amount to a fault. */
final class DiskDiagnosis {
  static final String DEVICE_ERROR = "ereport.io.scsi.cmd.disk.dev.rqs.derr";
  static final String TRANSPORT_ERROR = "ereport.io.scsi.cmd.disk.tran";
  static final String ASSESSMENT = "driver-assessment";
  static final String FATAL = "fatal";

  static final String MEDIUM_ERROR = "ereport.io.scsi.cmd.disk.dev.rqs.merr";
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

  /** The ereports that it has a rule for, or that ctfs raises itself. */
  static Stream<String> ereportClasses() {
    return Stream.concat(
        Stream.of(DEVICE_ERROR, MEDIUM_ERROR, TRANSPORT_ERROR),
        FaultCode.classes().stream()
            .filter(fault -> fault.startsWith("fault.io.disk."))
            .map(fault -> fault.replace("fault.io.disk.", SELF_REPORT)));
  }

  Optional<Finding> consider(
      String ereportClass, DevicePath path, TextRecord payload, long number, Duration now) {
    String fault =
        ereportClass.startsWith(SELF_REPORT)
            ? "fault.io.disk." + ereportClass.substring(SELF_REPORT.length())
            : ereportClass.replaceFirst("^ereport", "fault");
    boolean fatal = payload.find(ASSESSMENT).orElse("").equals(FATAL);
    if ((ereportClass.startsWith(SELF_REPORT) && FaultCode.isKnown(fault))
        || (ereportClass.equals(DEVICE_ERROR) && fatal)) {
      return Optional.of(new Finding(fault, List.of(number)));
    }
    if (!ereportClass.equals(MEDIUM_ERROR) || !fatal) {
      return Optional.empty();
    }
    var block = new Block(path, payload.find("lba").orElse(""));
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
    return engine.record(now, number)
        ? Optional.of(new Finding(fault, engine.ereports()))
        : Optional.empty();
  }

  /** Forgets a device's errors, once it is repaired. */
  void reset(DevicePath path) {
    engines.keySet().removeIf(block -> block.disk().equals(path));
  }
}
