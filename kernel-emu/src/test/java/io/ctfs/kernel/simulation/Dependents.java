package io.ctfs.kernel.simulation;

import io.ctfs.kernel.simulation.Departures.Departure;
import java.util.ArrayList;
import java.util.List;

/** Which scripts depend on which device. It is worked out from the plan, not from the kernel. */
record Dependents(Plan plan) {
  /** A script, as the guard of one resource. */
  record Client(String script, String resource) {
    @Override
    public String toString() {
      return script + " on " + resource;
    }
  }

  /** Those that must have agreed. A mount point counts only if its file system was mounted. */
  List<Client> of(Departure departure) {
    List<String> resources = new ArrayList<>();
    for (Device device : plan.devices()) {
      if (device.path().equals(departure.node().path().text())) {
        resources.addAll(departure.fromService() ? device.resources() : device.minorResources());
      }
    }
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
