package io.ctfs.kernel.simulation;

import static java.util.stream.Collectors.toSet;

import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.simulation.Transcript.Invariant;
import java.io.IOException;
import java.util.Set;
import java.util.stream.Stream;

/** When all is closed and repaired, nothing is left. */
record Leftovers(Boot boot, Transcript transcript, StateDisk disk) {
  /** The classes whose objects last only as long as an open, a process or a change. */
  private static final Set<Class<?>> TRANSIENT =
      Stream.of(
              "contract.Event",
              "contract.EventReader",
              "contract.Holder",
              "device.DeviceContract",
              "device.OfflineNegotiation",
              "disk.RuleCheck",
              "ldi.Callback",
              "ldi.LayeredHandle",
              "process.Member",
              "rcm.RcmRequest",
              "retire.Canvass",
              "retire.ChangeQueue$Turn",
              "retire.ClosingWait",
              "specfs.Admission",
              "specfs.Snode")
          .map(Leftovers::kernelClass)
          .collect(toSet());

  private static Class<?> kernelClass(String name) {
    try {
      return Class.forName("io.ctfs.kernel." + name);
    } catch (ClassNotFoundException e) {
      throw new LinkageError(name, e);
    }
  }

  /** A fenced subtree goes offline once it is closed, unless start-up has fenced a part of it. */
  void checkFences() {
    for (DevInfo node : boot.nodes) {
      require(
          !node.is(DeviceFlag.FENCED)
              || node.subtree().stream().anyMatch(n -> n.isInUse() || n.isSelfIdentifying()),
          "the fence of " + node.path());
    }
  }

  void check() throws IOException {
    // A repaired case that could not be struck out waits for the next start.
    String cases = disk.read("cases").orElse("");
    require(!cases.contains(disk.hasRefused() ? "status=faulty" : "status="), "a case");
    require(boot.isAtRest() && !boot.workers.hasSleepers(), "a timer or a job");
    require(disk.retireStore().isEmpty(), "an entry of the store");
    require(
        boot.contracts.types().stream().mapToInt(type -> type.ids().size()).sum() == 1,
        "a contract besides the system's");
    ReachableObjects.search(boot.kernel, object -> TRANSIENT.contains(object.getClass()))
        .ifPresent(left -> require(false, "an object of " + left.getClass()));
  }

  private void require(boolean holds, String what) {
    if (!holds) {
      transcript.broke(Invariant.LEFTOVERS, what + " is left");
    }
  }
}
