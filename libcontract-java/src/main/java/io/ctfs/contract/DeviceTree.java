package io.ctfs.contract;

import io.ctfs.kernel.machine.DeviceAliases;
import io.ctfs.kernel.machine.DeviceAliases.DiskName;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The machine's devices and their names, as they were when {@link Ctfs#deviceTree} read them. To
 * change a device, give its path to {@link Ctfs#node}.
 */
public final class DeviceTree {
  /**
   * One node.
   *
   * @param properties all of its {@code status} file, with the keys that only some nodes have
   */
  public record Node(NodeStatus status, FileRecord properties, List<Minor> minors) {
    /** Copies the minors. */
    public Node {
      minors = List.copyOf(minors);
    }

    /** Returns its physical path, such as {@code /pci@0/scsi@1/sd@1,0}. */
    public String path() {
      return status.path();
    }

    /** Returns its name as a disk, such as {@code c1t1d0}, if one of its links has that form. */
    public Optional<String> diskName() {
      return DiskName.in(links()).map(DiskName::disk);
    }

    /** Returns the start of its {@link #diskName} that names its controller, such as {@code c1}. */
    public Optional<String> controllerName() {
      return DiskName.in(links()).map(DiskName::controller);
    }

    private List<String> links() {
      List<String> links = new ArrayList<>();
      for (Minor minor : minors) {
        minor.link().ifPresent(links::add);
      }
      return links;
    }
  }

  /**
   * One device file of a node.
   *
   * @param name what follows the colon in its path
   * @param number tells it from the machine's other minors
   * @param size in bytes
   * @param link its name under {@code dev}, such as {@code dsk/c1t1d0s0}
   */
  public record Minor(String name, long number, long size, Optional<String> link) {}

  private final Transport transport;
  private final Map<String, Node> nodes = new LinkedHashMap<>();

  /** Made on first use, since a mere listing needs none. */
  private @Nullable DeviceAliases aliases;

  /** The paths of the minors, by the mount points of their volumes. */
  private final Map<String, String> volumes = new LinkedHashMap<>();

  DeviceTree(Transport transport) throws ContractException {
    this.transport = transport;
    List<FileRecord> statuses = FileRecord.readAll(transport, "ctfs/nodes");
    Map<String, List<Minor>> minors = new HashMap<>();
    for (FileRecord minor : FileRecord.readAll(transport, "ctfs/minors")) {
      minors.computeIfAbsent(minor.text("path"), path -> new ArrayList<>()).add(decode(minor));
      if (!minor.text("volume").isEmpty()) {
        volumes.put(minor.text("volume"), minor.text("path") + ":" + minor.text("name"));
      }
    }
    for (FileRecord status : statuses) {
      String path = status.text("path");
      nodes.put(
          path, new Node(NodeStatus.decode(status), status, minors.getOrDefault(path, List.of())));
    }
  }

  private static Minor decode(FileRecord minor) {
    String link = minor.text("link");
    return new Minor(
        minor.text("name"),
        minor.number("dev"),
        minor.number("size"),
        link.isEmpty() ? Optional.empty() : Optional.of(link));
  }

  /** Returns every node but the root, each before its children. */
  public List<Node> nodes() {
    return List.copyOf(nodes.values());
  }

  /**
   * Returns the node that a name stands for, if there is one.
   *
   * @param name a node, minor, link, FMRI or attachment point, with or without the mount point in
   *     front; a path on its volume; or a symbolic link of the host's to one of those
   */
  public Optional<Node> find(String name) {
    Node exact = nodes.get(name);
    return exact != null ? Optional.of(exact) : aliases().find(followed(name)).map(nodes::get);
  }

  /**
   * Returns the path of the node that a name stands for, or else the path that it spells out. A
   * device that has left the machine can still be retired or faulty under that path.
   */
  public String physicalPath(String name) {
    return find(name).map(Node::path).orElseGet(() -> aliases().physical(name));
  }

  /** Where a name leads on the host, if that is a device and the name itself is not. */
  String followed(String name) {
    if (aliases().find(name).isPresent()) {
      return name;
    }
    String target = transport.followLinks(name);
    return aliases().find(target).isPresent() ? target : name;
  }

  synchronized DeviceAliases aliases() {
    if (aliases == null) {
      aliases = new DeviceAliases(transport.mountPoints());
      for (Node node : nodes.values()) {
        aliases.add(node.path(), node.links());
      }
      volumes.forEach(aliases::addVolume);
    }
    return aliases;
  }
}
