package io.ctfs.kernel.retire;

import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.devinfo.Hearing;
import io.ctfs.kernel.devinfo.OpenerNames;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.mpxio.Multipath;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/** What every kind of change works with. */
record ChangeContext(
    DeviceTree tree,
    Multipath multipath,
    RetireStore store,
    Parties parties,
    ChangeQueue queue,
    Reports reports,
    OpenerNames openers,
    Scheduler scheduler,
    Journal journal) {
  Canvass canvass(Hearing hearing, List<DevInfo> gated, List<DevInfo> nodes) {
    return new Canvass(scheduler, parties, openers, hearing, gated, nodes);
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

  /**
   * These nodes of a subtree, and after them the multipath disks that would lose their last path.
   */
  List<DevInfo> withStranded(DevicePath path, List<DevInfo> nodes) {
    List<DevInfo> all = new ArrayList<>(nodes);
    all.addAll(multipath.strandedWithout(path));
    return all;
  }

  /**
   * Names a multipath disk that was not asked and would lose its last path, because its other paths
   * have been pulled out since the change began.
   */
  Optional<String> newlyStranded(DevicePath path, List<DevInfo> asked) {
    return multipath.strandedWithout(path).stream()
        .filter(client -> !asked.contains(client))
        .findFirst()
        .map(client -> client.path() + " has lost its other paths meanwhile; try again");
  }

  /** Makes a change, and tells each multipath disk that it has left without a path unasked. */
  void tellingStranded(List<DevInfo> asked, Consumer<Hearing> change) {
    var hearing = new Hearing(Hearing.Purpose.SURPRISE, journal);
    List<DevInfo> clients = multipath.attachedClients();
    change.accept(hearing);
    for (DevInfo client : clients) {
      if (client.is(DeviceFlag.DOWN) && !client.is(DeviceFlag.REMOVED) && !asked.contains(client)) {
        tree.lose(client, hearing);
      }
    }
  }

  void announce(DevicePath about, String message) {
    journal.announce(about.text(), message);
  }
}
