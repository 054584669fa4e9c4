package io.ctfs.kernel.simulation;

import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.devinfo.Minor;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;

/** Reports each node, or minor of a driver, at the moment when it leaves service. */
final class Departures implements DeviceTree.Listener {
  /** How it went. */
  enum Way {
    RETIRE,
    OFFLINE,
    /** A retire or an offline took its last path. */
    LAST_PATH,
    /** Its driver passed an offline up. */
    PASSED_UP,
    /** Nobody could be asked: it, its last path or a device below its driver was pulled out. */
    SURPRISE
  }

  /**
   * A node that has just gone.
   *
   * @param fromService whether it was attached until then
   * @param wasRetired whether RCM was done with it already
   */
  record Departure(DevInfo node, Way way, boolean fromService, boolean wasRetired) {}

  private record Condition(boolean attached, boolean retired, boolean offline, boolean removed) {
    Condition(DevInfo node) {
      this(
          node.isAttached(),
          node.is(DeviceFlag.RETIRED),
          node.is(DeviceFlag.OFFLINE),
          node.is(DeviceFlag.REMOVED));
    }
  }

  private final Boot boot;
  private final Map<DevInfo, Condition> conditions = new HashMap<>();
  private final Set<Minor> withdrawn = new HashSet<>();

  /**
   * The disks that lost a path while a retire was being stored, too late to be asked about that.
   */
  private final Set<DevInfo> overtaken = new HashSet<>();

  private final Consumer<Departure> listener;
  private boolean pulling;
  private boolean relayingUnasked;

  Departures(Boot boot, Consumer<Departure> listener) {
    this.boot = boot;
    this.listener = listener;
    boot.nodes.forEach(node -> conditions.put(node, new Condition(node)));
  }

  /** Says whether a removal is being made. */
  void pulling(boolean on) {
    pulling = on;
    for (DevInfo node : boot.nodes) {
      if (node.spec().paths().stream()
          .anyMatch(path -> boot.tree.find(path).orElseThrow().is(DeviceFlag.COMMITTING))) {
        overtaken.add(node);
      }
    }
  }

  /** Says whether the driver that is about to pass an offline up could ask first. */
  void relaying(boolean asked) {
    relayingUnasked = !asked;
  }

  @Override
  public void serviceChanged(DevInfo node) {
    var now = new Condition(node);
    Condition before = conditions.put(node, now);
    node.minors().values().stream()
        .filter(minor -> !minor.isWithdrawn())
        .forEach(withdrawn::remove);
    Way way;
    if (now.retired() && !before.retired()) {
      way = Way.RETIRE;
    } else if (now.offline() && !before.offline() && !before.removed()) {
      way = Way.OFFLINE;
    } else if (before.attached() && !now.attached()) {
      way = overtaken.remove(node) || pulling ? Way.SURPRISE : Way.LAST_PATH;
    } else {
      return;
    }
    listener.accept(new Departure(node, way, before.attached(), before.retired()));
  }

  @Override
  public void minorChanged(Minor minor) {
    if (!minor.isWithdrawn()) {
      withdrawn.remove(minor);
    } else if (withdrawn.add(minor)) {
      DevInfo node = minor.node();
      listener.accept(
          new Departure(
              node,
              relayingUnasked ? Way.SURPRISE : Way.PASSED_UP,
              true,
              node.is(DeviceFlag.RETIRED)));
    }
  }
}
