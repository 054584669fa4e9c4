package io.ctfs.kernel.simulation;

import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.devinfo.DeviceTree;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;

/** Reports each node at the moment when a change that needs RCM's leave takes it out of service. */
final class Departures implements DeviceTree.Listener {
  /**
   * A node that has just been retired, or else taken offline.
   *
   * @param fromService whether it was attached until then
   */
  record Departure(DevInfo node, boolean retired, boolean fromService) {}

  private record Condition(boolean attached, boolean retired) {
    Condition(DevInfo node) {
      this(node.isAttached(), node.is(DeviceFlag.RETIRED));
    }
  }

  private final Map<DevInfo, Condition> conditions = new HashMap<>();
  private final Consumer<Departure> listener;

  Departures(Boot boot, Consumer<Departure> listener) {
    this.listener = listener;
    boot.nodes.forEach(node -> conditions.put(node, new Condition(node)));
  }

  @Override
  public void serviceChanged(DevInfo node) {
    var now = new Condition(node);
    Condition before = conditions.put(node, now);
    boolean offline = before.attached() && node.is(DeviceFlag.OFFLINE);
    if (!before.retired() && (now.retired() || offline)) {
      listener.accept(new Departure(node, now.retired(), before.attached()));
    }
  }
}
