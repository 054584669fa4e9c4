package io.ctfs.cli;

import io.ctfs.kernel.machine.DeviceAliases.DiskName;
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
record AttachmentPoint(String id, String type, Row node, String physicalId) {
  String path() {
    return node.get("path");
  }

  boolean isDisk() {
    return type.equals("disk");
  }

  boolean isRemoved() {
    return node.set("flags").contains("removed");
  }

  String receptacle() {
    return node.is("receptacle", "disconnected") ? "disconnected" : "connected";
  }

  String occupant() {
    return node.is("state", "offline") ? "unconfigured" : "configured";
  }

  String condition() {
    return node.set("flags").contains("retired") ? "failed" : "unknown";
  }

  /**
   * A controller is named after its disks' links. One whose disks have no such name gets a free
   * number.
   */
  static List<AttachmentPoint> all(DeviceNames names) {
    Map<String, List<Row>> disks = new LinkedHashMap<>();
    for (Row node : names.nodes()) {
      String path = node.get("path");
      if (node.is("kind", "disk") && !path.startsWith("/pseudo/")) {
        disks
            .computeIfAbsent(path.substring(0, path.lastIndexOf('/')), parent -> new ArrayList<>())
            .add(node);
      }
    }
    Set<String> reserved =
        names.nodes().stream()
            .flatMap(node -> names.diskName(node.get("path")).stream())
            .map(DiskName::controller)
            .collect(Collectors.toSet());
    Set<String> used = new HashSet<>();
    List<AttachmentPoint> points = new ArrayList<>();
    disks.forEach(
        (parent, below) -> {
          Stream<String> named =
              below.stream()
                  .flatMap(disk -> names.diskName(disk.get("path")).stream())
                  .map(DiskName::controller);
          Stream<String> free =
              IntStream.iterate(0, n -> n + 1)
                  .mapToObj(n -> "c" + n)
                  .filter(id -> !reserved.contains(id));
          String controller =
              Stream.concat(named, free).filter(id -> !used.contains(id)).findFirst().orElseThrow();
          used.add(controller);
          String physical = "/devices" + parent + ":scsi";
          names.nodes().stream()
              .filter(node -> node.is("path", parent))
              .forEach(
                  node -> points.add(new AttachmentPoint(controller, "scsi-bus", node, physical)));
          for (Row disk : below) {
            String name =
                "::"
                    + names
                        .diskName(disk.get("path"))
                        .map(known -> "dsk/" + known.disk())
                        .orElse(disk.get("path").substring(parent.length() + 1));
            points.add(new AttachmentPoint(controller + name, "disk", disk, physical + name));
          }
        });
    points.sort(Comparator.comparing(AttachmentPoint::id));
    return points;
  }
}
