package io.ctfs.cli;

import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.host.MountTable;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The machine's nodes and minors, and the many ways in which people name them. */
final class DeviceNames {
  private static final Pattern FMRI = Pattern.compile("dev:///(?::[^/]*)*/+(.*)");
  private static final Pattern DISK_NAME =
      Pattern.compile("dsk/((c[0-9]+)(?:t\\w+)?d[0-9]+)(?:[sp][0-9]+)?");

  private final MountView mount;
  private final Map<String, Row> nodes = new LinkedHashMap<>();
  private final Map<String, List<Row>> minors = new HashMap<>();

  DeviceNames(MountView mount) throws SetupException {
    this.mount = mount;
    mount.rows("ctfs/nodes").forEach(node -> nodes.put(node.get("path"), node));
    mount
        .rows("ctfs/minors")
        .forEach(
            minor ->
                minors.computeIfAbsent(minor.get("path"), path -> new ArrayList<>()).add(minor));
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

  /**
   * A disk's name without its slice, such as {@code c1t1d0}, and its controller's, such as {@code
   * c1}.
   */
  record DiskName(String disk, String controller) {}

  Optional<DiskName> diskName(String path) {
    return minorsOf(path).stream()
        .map(minor -> DISK_NAME.matcher(minor.get("link")))
        .filter(Matcher::matches)
        .map(name -> new DiskName(name.group(1), name.group(2)))
        .findFirst();
  }

  /** The shortest name of a node. */
  String label(String path) {
    return diskName(path)
        .map(DiskName::disk)
        .or(
            () ->
                minorsOf(path).stream()
                    .map(minor -> minor.get("link"))
                    .filter(link -> !link.isEmpty())
                    .findFirst())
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
    return Stream.of(typed, MountTable.canonical(Path.of(typed)).toString())
        .map(this::withoutMountPoint)
        .flatMap(
            name ->
                Stream.concat(
                    Stream.of(physical(name)).filter(nodes::containsKey), byLink(name).stream()))
        .findFirst();
  }

  /** What would be its physical path, whether or not there is such a node. */
  String physical(String typed) {
    Matcher fmri = FMRI.matcher(typed);
    String path =
        ("/" + (fmri.matches() ? fmri.group(1) : withoutMountPoint(typed))).replaceAll("/+", "/");
    return path.replaceFirst("^/devices/", "/").replaceFirst(":[^/]*$|/$", "");
  }

  private String withoutMountPoint(String name) {
    for (String prefix :
        List.of(mount.point() + "/", MountTable.canonical(mount.point()) + "/", "/system/")) {
      if (name.startsWith(prefix)) {
        return name.substring(prefix.length() - 1);
      }
    }
    return name;
  }

  private Optional<String> byLink(String name) {
    String link =
        name.replaceFirst("^c[0-9]+::", "")
            .replaceFirst("^/*(dev/)?", "")
            .replaceFirst("^rdsk/", "dsk/");
    for (String path : nodes.keySet()) {
      Stream<String> names =
          Stream.concat(
              minorsOf(path).stream().map(minor -> minor.get("link")),
              diskName(path).stream().map(disk -> "dsk/" + disk.disk()));
      if (!link.isEmpty()
          && names.anyMatch(known -> known.equals(link) || known.equals("dsk/" + link))) {
        return Optional.of(path);
      }
    }
    return Optional.empty();
  }
}
