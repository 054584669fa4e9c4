package io.ctfs.cli;

import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.host.MountTable;
import io.ctfs.kernel.machine.DeviceAliases;
import io.ctfs.kernel.machine.DeviceAliases.DiskName;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The machine's nodes and minors, and the many ways in which people name them. */
final class DeviceNames {
  private final DeviceAliases aliases;
  private final Map<String, Row> nodes = new LinkedHashMap<>();
  private final Map<String, List<Row>> minors = new HashMap<>();

  DeviceNames(MountView mount) throws SetupException {
    aliases =
        new DeviceAliases(
            List.of(mount.point().toString(), MountTable.canonical(mount.point()).toString()));
    mount.rows("ctfs/nodes").forEach(node -> nodes.put(node.get("path"), node));
    mount
        .rows("ctfs/minors")
        .forEach(
            minor ->
                minors.computeIfAbsent(minor.get("path"), path -> new ArrayList<>()).add(minor));
    nodes.keySet().forEach(path -> aliases.add(path, linksOf(path)));
  }

  static String fmri(String path) {
    return "dev:///" + path;
  }

  /** Each parent before its children. */
  Collection<Row> nodes() {
    return nodes.values();
  }

  List<Row> minorsOf(String path) {
    return minors.getOrDefault(path, List.of());
  }

  private List<String> linksOf(String path) {
    return minorsOf(path).stream()
        .map(minor -> minor.get("link"))
        .filter(link -> !link.isEmpty())
        .toList();
  }

  Optional<DiskName> diskName(String path) {
    return DiskName.in(linksOf(path));
  }

  /** The shortest name of a node. */
  String label(String path) {
    return diskName(path)
        .map(DiskName::disk)
        .or(() -> linksOf(path).stream().findFirst())
        .orElse(path);
  }

  /** The physical path of the node that is meant. */
  String require(String typed) throws SetupException {
    return find(typed)
        .orElseThrow(
            () ->
                new SetupException(
                    "there is no device '"
                        + typed
                        + "'; give a node, minor, link or FMRI that 'prtconf -v' lists"));
  }

  /** Takes a node, minor, link, FMRI or attachment point, with or without the mount's prefix. */
  Optional<String> find(String typed) {
    return aliases
        .find(typed)
        .or(() -> aliases.find(MountTable.canonical(Path.of(typed)).toString()));
  }

  /** What would be its physical path, whether or not there is such a node. */
  String physical(String typed) {
    return aliases.physical(typed);
  }
}
