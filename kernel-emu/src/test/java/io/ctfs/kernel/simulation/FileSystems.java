package io.ctfs.kernel.simulation;

import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.simulation.Departures.Departure;
import io.ctfs.kernel.simulation.Transcript.Invariant;
import io.ctfs.kernel.simulation.Transcript.Sight;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;

/**
 * A critical file system never gives up its device, and any other only to a retire or a forced
 * offline. Outside such a change, each is mounted while its device is in service. Only a critical
 * one stays on a device that has gone from under it.
 */
final class FileSystems {
  private final Boot boot;
  private final Transcript transcript;
  private final Map<DevInfo, String> mountPoints = new LinkedHashMap<>();

  /** When each was first seen unmounted with its device in service, in attended time. */
  private final Map<DevInfo, Duration> released = new HashMap<>();

  /** Those that have been out of service, and have not been seen mounted since. */
  private final Set<DevInfo> absent = new HashSet<>();

  /** Those whose device has gone unasked, and which that news may have yet to unmount. */
  private final Set<DevInfo> surprised = new HashSet<>();

  /** The paths whose forced offline may not be over. */
  private final Set<DevicePath> forced = new HashSet<>();

  FileSystems(Boot boot, Plan plan, Transcript transcript) {
    this.boot = boot;
    this.transcript = transcript;
    for (Device device : plan.devices()) {
      device
          .mountPoint()
          .ifPresent(point -> mountPoints.put(boot.node(device.path()).orElseThrow(), point));
    }
    mountPoints.keySet().stream().filter(node -> !isMounted(node)).forEach(absent::add);
  }

  void forcing(String path) {
    forced.add(new DevicePath(path));
  }

  void logged(Journal.Entry entry) {
    if (entry.message().contains("the system cannot run without it")) {
      transcript.saw(Sight.CRITICAL_FILE_SYSTEM_VETO);
    }
  }

  void departed(Departure departure) {
    DevInfo node = departure.node();
    if (departure.fromService() && mountPoints.containsKey(node)) {
      released.remove(node);
      boolean wasAbsent = !absent.add(node);
      if (departure.way() == Departures.Way.SURPRISE) {
        surprised.add(node);
      }
      if (departure.way() == Departures.Way.SURPRISE || departure.wasRetired()) {
        return;
      }
      transcript.saw(Sight.FILE_SYSTEM_GIVEN_UP);
      require(node, !isMounted(node), "is still mounted when its device goes");
      require(
          node,
          departure.way() != Departures.Way.OFFLINE
              || wasAbsent
              || forced.stream().anyMatch(path -> path.covers(node.path())),
          "yields to an offline without force");
    }
  }

  private static boolean isMounted(DevInfo node) {
    return node.opens().stream().anyMatch(open -> open.opener().startsWith("the file system"));
  }

  void check() {
    for (DevInfo node : mountPoints.keySet()) {
      boolean inService = node.minors().values().stream().allMatch(Minor::isInService);
      boolean mounted = isMounted(node);
      boolean critical = mountPoints.get(node).equals(Device.CRITICAL_MOUNT);
      boolean detached =
          node.is(DeviceFlag.OFFLINE) || node.is(DeviceFlag.REMOVED) || node.is(DeviceFlag.RETIRED);
      boolean mayStay = inService || (!detached && (critical || !boot.isAtRest()));
      require(node, mayStay || !mounted, "is mounted on a device that is out of service");
      if (!mounted || critical || !(boot.workers.hasJobs() || boot.workers.hasSleepers())) {
        surprised.remove(node);
      }
      if (mounted && !surprised.contains(node)) {
        absent.remove(node);
      } else if (!inService) {
        absent.add(node);
      }
      require(node, mounted || !critical || absent.contains(node), "lets go");
      if (inService && !mounted) {
        Duration since = released.computeIfAbsent(node, n -> boot.clock().attended());
        require(node, !boot.isOverdue(since), "is not mounted again");
      } else {
        released.remove(node);
      }
    }
    if (boot.isAtRest()) {
      forced.clear();
    }
  }

  private void require(DevInfo node, boolean holds, String fault) {
    if (!holds) {
      transcript.broke(Invariant.FILE_SYSTEM, mountPoints.get(node) + " " + fault);
    }
  }
}
