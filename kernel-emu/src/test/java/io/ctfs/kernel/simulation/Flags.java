package io.ctfs.kernel.simulation;

import static io.ctfs.kernel.devinfo.DeviceFlag.BLOCKED;
import static io.ctfs.kernel.devinfo.DeviceFlag.COMMITTING;
import static io.ctfs.kernel.devinfo.DeviceFlag.CONSTRAINT;
import static io.ctfs.kernel.devinfo.DeviceFlag.DOWN;
import static io.ctfs.kernel.devinfo.DeviceFlag.FENCED;
import static io.ctfs.kernel.devinfo.DeviceFlag.OFFLINE;
import static io.ctfs.kernel.devinfo.DeviceFlag.REMOVED;
import static io.ctfs.kernel.devinfo.DeviceFlag.RETIRED;
import static io.ctfs.kernel.devinfo.DeviceFlag.RETIRING;

import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.simulation.Transcript.Invariant;
import io.ctfs.kernel.simulation.Transcript.Sight;

/** The store and the flags agree, and so do the flags among themselves. */
record Flags(Boot boot, Transcript transcript, StateDisk disk) {
  void check() {
    for (DevInfo node : boot.nodes) {
      boolean retired = node.is(RETIRED);
      require(node, retired == disk.covers(node.path()), "retired if the store covers it, only");
      require(
          node, !retired || node.is(FENCED) != node.is(OFFLINE), "fenced or offline if retired");
      require(node, retired || !node.is(FENCED), "retired if fenced");
      require(node, !node.isInUse() || !(node.is(OFFLINE) || node.is(REMOVED)), "closed if gone");
      require(
          node,
          !node.isAttached() || node.parent().map(DevInfo::isAttached).orElse(true),
          "attached only if its parent is");
      require(
          node,
          node.is(RETIRING) || !(node.is(CONSTRAINT) || node.is(BLOCKED) || node.is(COMMITTING)),
          "free of a retire's flags outside a retire");
      require(node, !node.is(RETIRING) || !boot.isAtRest(), "retiring only while that goes on");
      require(node, node.is(DOWN) == lacksPaths(node), "down if it has no path, only");
      if (node.is(FENCED)) {
        transcript.saw(Sight.FENCED_NODE);
      }
      if (node.is(DOWN)) {
        transcript.saw(Sight.DISK_WITHOUT_PATH);
      }
    }
  }

  private boolean lacksPaths(DevInfo node) {
    for (DevicePath path : node.spec().paths()) {
      if (!disk.covers(path) && boot.tree.find(path).orElseThrow().isAttached()) {
        return false;
      }
    }
    return !node.spec().paths().isEmpty();
  }

  private void require(DevInfo node, boolean holds, String rule) {
    if (!holds) {
      transcript.broke(
          Invariant.STORE,
          "a node is %s; the store has %s, and %s"
              .formatted(rule, disk.retireStore(), node.status().asLine().strip()));
    }
  }
}
