package io.ctfs.kernel.simulation;

import io.ctfs.kernel.devinfo.DevInfo;
import java.util.List;

/** Which scripts depend on which device. It is worked out from the plan, not from the kernel. */
record Dependents(Plan plan) {
  /** A script, as the guard of one resource. */
  record Client(String script, String resource) {
    boolean guardsAMountPoint() {
      return !resource.startsWith("/devices/");
    }

    @Override
    public String toString() {
      return script + " on " + resource;
    }
  }

  /** Those of a node's minors, and of its mount point. */
  List<Client> of(DevInfo node) {
    List<String> resources =
        plan.devices().stream()
            .filter(device -> device.path().equals(node.path().text()))
            .flatMap(device -> device.resources().stream())
            .toList();
    return plan.scripts().stream()
        .flatMap(
            script ->
                script.resources().stream()
                    .filter(resources::contains)
                    .map(resource -> new Client(script.path(), resource)))
        .toList();
  }

  /** The path of the device whose fate a client is asked about. */
  String deviceOf(Client client) {
    return plan.devices().stream()
        .filter(device -> device.resources().contains(client.resource()))
        .findFirst()
        .orElseThrow()
        .path();
  }
}
