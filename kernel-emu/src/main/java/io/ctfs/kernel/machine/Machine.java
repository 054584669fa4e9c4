package io.ctfs.kernel.machine;

import io.ctfs.kernel.base.Limits;
import io.ctfs.kernel.base.Privileges;
import java.util.List;

/** A whole machine file, checked. */
public record Machine(List<DeviceSpec> devices, List<Privileges.Grant> grants, Limits limits) {
  public Machine {
    devices = List.copyOf(devices);
    grants = List.copyOf(grants);
  }

  public List<MinorSpec> minors() {
    return devices.stream().flatMap(device -> device.minors().stream()).toList();
  }
}
