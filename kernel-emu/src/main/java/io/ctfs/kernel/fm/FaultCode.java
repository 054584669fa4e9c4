package io.ctfs.kernel.fm;

import java.util.Map;
import java.util.Set;

/** What the message catalogue says of a class of fault. */
record FaultCode(String code, String severity, String description) {
  private static final Map<String, FaultCode> KNOWN =
      Map.of(
          "fault.io.scsi.cmd.disk.dev.rqs.derr",
          new FaultCode(
              "DISK-8000-3E", "Critical", "The disk failed a command, and could not recover."),
          "fault.io.scsi.cmd.disk.dev.rqs.merr",
          new FaultCode(
              "DISK-8000-4Q", "Critical", "The same block of the disk has failed more than once."),
          DiskDiagnosis.DISK_ERROR_RATE,
          new FaultCode("CTFS-8000-1R", "Major", "The disk has had too many errors or timeouts."),
          DiskDiagnosis.CONTROLLER_ERROR_RATE,
          new FaultCode(
              "CTFS-8000-2R", "Major", "The controller has had too many errors or timeouts."),
          DiskDiagnosis.CONTROLLER_FAILURE,
          new FaultCode("CTFS-8000-3C", "Critical", "The controller no longer reaches its disks."),
          "fault.io.disk.predictive-failure",
          new FaultCode("DISK-8000-0X", "Major", "The disk expects to fail soon."),
          "fault.io.disk.over-temperature",
          new FaultCode("DISK-8000-12", "Major", "The disk is hotter than it is rated for."),
          "fault.io.disk.self-test-failure",
          new FaultCode("DISK-8000-2J", "Critical", "The disk has failed a test of itself."),
          "fault.io.disk.ssm-wearout",
          new FaultCode("DISK-8000-8D", "Major", "The disk's flash memory is nearly worn out."));

  static FaultCode of(String faultClass) {
    return KNOWN.getOrDefault(
        faultClass, new FaultCode("CTFS-8000-00", "Major", "A device has been found faulty."));
  }

  static Set<String> classes() {
    return KNOWN.keySet();
  }

  static boolean isKnown(String faultClass) {
    return KNOWN.containsKey(faultClass);
  }
}
