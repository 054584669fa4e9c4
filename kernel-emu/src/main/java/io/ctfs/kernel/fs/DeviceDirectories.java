package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.Privileges;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.machine.MinorPath;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.TreeMap;

/** {@code devices/} and {@code dev/}. Their names are fixed for as long as the machine runs. */
final class DeviceDirectories {
  private final Times times;
  private final Subsystems kernel;
  private final Privileges privileges;
  private final DeviceArguments arguments;

  DeviceDirectories(Times times, Subsystems kernel, DeviceArguments arguments) {
    this.arguments = arguments;
    this.times = times;
    this.kernel = kernel;
    this.privileges = kernel.privileges();
  }

  /** A node's directory: its files, then each child beside that child's minors. */
  Directory devices(DevInfo node) {
    Map<String, Node> entries = new LinkedHashMap<>();
    if (node.path().isRoot()) {
      entries.put(
          "ctl",
          TextNode.administrative(
              times,
              privileges,
              opening -> new RetireCtlFile(opening, privileges, kernel.changes(), arguments)));
    } else {
      entries.put("status", TextNode.snapshot(times, () -> kernel.status(node)));
      entries.put(
          "ctl",
          TextNode.administrative(
              times, privileges, opening -> new NodeCtlFile(opening, kernel, arguments, node)));
    }
    node.children()
        .forEach(
            (name, child) -> {
              entries.put(name, devices(child));
              child
                  .minors()
                  .forEach(
                      (minorName, minor) ->
                          entries.put(
                              name + ":" + minorName,
                              new MinorNode(times, kernel.specfs(), minor)));
            });
    return Directory.of(times, entries);
  }

  Directory dev(DevInfo root) {
    Map<String, MinorPath> links = new TreeMap<>();
    for (DevInfo node : root.subtree()) {
      node.minors()
          .values()
          .forEach(minor -> minor.spec().link().ifPresent(link -> links.put(link, minor.path())));
    }
    return links(links, "../");
  }

  private Directory links(Map<String, MinorPath> links, String toTop) {
    Map<String, Node> entries = new TreeMap<>();
    Map<String, Map<String, MinorPath>> folders = new HashMap<>();
    links.forEach(
        (link, minor) -> {
          int slash = link.indexOf('/');
          if (slash < 0) {
            entries.put(link, new Link(times, toTop + "devices" + minor));
          } else {
            folders
                .computeIfAbsent(link.substring(0, slash), name -> new HashMap<>())
                .put(link.substring(slash + 1), minor);
          }
        });
    folders.forEach((name, inside) -> entries.put(name, links(inside, toTop + "../")));
    return Directory.of(times, entries);
  }
}
