package io.ctfs.kernel.simulation;

import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.devinfo.DeviceOpen;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.simulation.Transcript.Invariant;
import io.ctfs.kernel.simulation.Transcript.Sight;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;

/** A retired minor never opens, for a process, a driver or a file system. */
final class Fences implements DeviceTree.Listener {
  private final Boot boot;
  private final Transcript transcript;
  private final StateDisk disk;

  /** The opens that each retired node had when it was last looked at. */
  private final Map<DevInfo, Set<DeviceOpen>> behindFence = new HashMap<>();

  Fences(Boot boot, Transcript transcript, StateDisk disk) {
    this.boot = boot;
    this.transcript = transcript;
    this.disk = disk;
    boot.nodes.stream()
        .filter(node -> disk.covers(node.path()))
        .forEach(node -> behindFence.put(node, Set.of()));
    boot.tree.listen(this);
  }

  void tried(String minor, boolean opened) {
    if (boot.node(minor).filter(node -> disk.covers(node.path())).isPresent()) {
      transcript.saw(Sight.OPEN_AT_THE_FENCE);
      if (opened) {
        transcript.broke(Invariant.FENCE, minor + " opens, and the store covers it");
      }
    }
  }

  @Override
  public void serviceChanged(DevInfo node) {
    if (!node.is(DeviceFlag.RETIRED)) {
      behindFence.remove(node);
    } else if (!behindFence
        .computeIfAbsent(node, n -> Set.copyOf(n.opens()))
        .containsAll(node.opens())) {
      transcript.broke(Invariant.FENCE, node.path() + " has a new open, among " + node.users());
    }
  }

  void check() {
    boot.nodes.forEach(this::serviceChanged);
  }
}
