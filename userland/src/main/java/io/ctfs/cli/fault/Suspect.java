package io.ctfs.cli.fault;

import io.ctfs.cli.device.DeviceNames;
import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.FileRecord;
import java.util.ArrayList;
import java.util.List;

/** A device that an open case blames: one record of {@code fm/faulty}. */
record Suspect(FileRecord record) {
  static List<Suspect> all(Ctfs ctfs) throws ContractException {
    List<Suspect> suspects = new ArrayList<>();
    for (FileRecord record : ctfs.records("fm/faulty")) {
      suspects.add(new Suspect(record));
    }
    return suspects;
  }

  static List<Suspect> inCase(Ctfs ctfs, String uuid) throws ContractException {
    return all(ctfs).stream().filter(suspect -> suspect.uuid().equalsIgnoreCase(uuid)).toList();
  }

  /** The UUID of its case. */
  String uuid() {
    return record.text("uuid");
  }

  String path() {
    return record.text("path");
  }

  String fmri() {
    return DeviceNames.fmri(path());
  }

  boolean isFaulty() {
    return record.is("status", "faulty");
  }

  boolean isInService() {
    return record.is("asru", "ok") || record.is("asru", "degraded");
  }

  /** How the device serves its users, in illumos's words. */
  String serviceState() {
    return switch (record.text("asru")) {
      case "ok" -> isFaulty() ? "faulted but still in service" : "ok and in service";
      case "degraded" ->
          isFaulty()
              ? "faulted but still providing degraded service"
              : "service degraded, but associated components no longer faulty";
      default ->
          isFaulty()
              ? "faulted and taken out of service"
              : "out of service, but associated components no longer faulty";
    };
  }

  /** The state of the part that one would replace, in illumos's words. */
  String fruState() {
    return record.is("asru", "absent")
        ? "not present"
        : record.is("status", "repaired") ? "repair attempted" : record.text("status");
  }
}
