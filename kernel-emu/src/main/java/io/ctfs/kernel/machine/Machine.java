package io.ctfs.kernel.machine;

import io.ctfs.kernel.base.Limits;
import io.ctfs.kernel.base.Privileges;
import java.util.List;
import java.util.stream.Stream;

/** A whole machine file, checked. */
public record Machine(
    List<DeviceSpec> devices,
    List<Privileges.Grant> grants,
    Limits limits,
    List<DriverSpec> rcmClients) {
  public Machine {
    devices = List.copyOf(devices);
    grants = List.copyOf(grants);
    rcmClients = List.copyOf(rcmClients);
  }

  public List<MinorSpec> minors() {
    return devices.stream().flatMap(device -> device.minors().stream()).toList();
  }

  /** All the Java code that it names: drivers, and then RCM clients. */
  public List<DriverSpec> code() {
    return Stream.concat(
            devices.stream().flatMap(device -> device.code().stream()), rcmClients.stream())
        .toList();
  }
}
