package io.ctfs.kernel.retire;

import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.devinfo.OfflineParty;
import io.ctfs.kernel.machine.DevicePath;
import java.util.List;

/** What every kind of change works with. */
record ChangeContext(
    DeviceTree tree,
    RetireStore store,
    Parties parties,
    ChangeQueue queue,
    Scheduler scheduler,
    Journal journal) {
  Canvass canvass(OfflineParty.Purpose purpose, List<DevInfo> subtree, List<DevInfo> nodes) {
    return new Canvass(scheduler, parties, purpose, subtree, nodes);
  }

  /** Takes offline all that can go, children first. The nodes are in the order of a subtree. */
  void detachWhatIsClosed(List<DevInfo> nodes) {
    for (int i = nodes.size() - 1; i >= 0; i--) {
      tree.tryDetach(nodes.get(i));
    }
  }

  /** The node at the path and all below it. None if there is no such node. */
  List<DevInfo> subtreeAt(DevicePath path) {
    return tree.find(path).map(DevInfo::subtree).orElse(List.of());
  }
}
