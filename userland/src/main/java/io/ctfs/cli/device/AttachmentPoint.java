package io.ctfs.cli.device;

import io.ctfs.contract.DeviceState;
import io.ctfs.contract.DeviceTree;
import io.ctfs.contract.DeviceTree.Node;
import io.ctfs.contract.NodeFlag;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A controller or a disk, as {@code cfgadm} names it. The slot of a removed one is among them. */
record AttachmentPoint(String id, String type, Node node, String physicalId) {
  String path() {
    return node.path();
  }

  boolean isDisk() {
    return type.equals("disk");
  }

  boolean isRemoved() {
    return node.status().flags().contains(NodeFlag.REMOVED);
  }

  String receptacle() {
    return node.properties().is("receptacle", "disconnected") ? "disconnected" : "connected";
  }

  String occupant() {
    return node.status().state() == DeviceState.OFFLINE ? "unconfigured" : "configured";
  }

  String condition() {
    if (node.status().flags().contains(NodeFlag.RETIRED)) {
      return "failed";
    }
    return node.status().state() == DeviceState.DEGRADED ? "failing" : "unknown";
  }

  /**
   * A controller is named after its disks' links. One whose disks have no such name gets a free
   * number.
   */
  static List<AttachmentPoint> all(DeviceTree tree) {
    Map<String, List<Node>> disks = new LinkedHashMap<>();
    for (Node node : tree.nodes()) {
      String path = node.path();
      if (node.properties().is("kind", "disk") && !path.startsWith("/pseudo/")) {
        disks
            .computeIfAbsent(path.substring(0, path.lastIndexOf('/')), parent -> new ArrayList<>())
            .add(node);
      }
    }
    Set<String> reserved = controllerNames(tree.nodes()).collect(Collectors.toSet());
    Set<String> used = new HashSet<>();
    List<AttachmentPoint> points = new ArrayList<>();
    disks.forEach(
        (parent, below) -> {
          Stream<String> free =
              IntStream.iterate(0, n -> n + 1)
                  .mapToObj(n -> "c" + n)
                  .filter(id -> !reserved.contains(id));
          String controller =
              Stream.concat(controllerNames(below), free)
                  .filter(id -> !used.contains(id))
                  .findFirst()
                  .orElseThrow();
          used.add(controller);
          String physical = "/devices" + parent + ":scsi";
          DeviceNames.at(tree, parent)
              .ifPresent(
                  node -> points.add(new AttachmentPoint(controller, "scsi-bus", node, physical)));
          for (Node disk : below) {
            String name =
                "::"
                    + disk.diskName()
                        .map(known -> "dsk/" + known)
                        .orElse(disk.path().substring(parent.length() + 1));
            points.add(new AttachmentPoint(controller + name, "disk", disk, physical + name));
          }
        });
    points.sort(Comparator.comparing(AttachmentPoint::id));
    return points;
  }

  private static Stream<String> controllerNames(List<Node> disks) {
    return disks.stream().flatMap(disk -> disk.controllerName().stream());
  }
}
