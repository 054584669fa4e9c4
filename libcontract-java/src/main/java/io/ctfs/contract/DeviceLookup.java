package io.ctfs.contract;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.machine.DeviceAliases;
import io.ctfs.kernel.machine.DevicePath;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * Turns any name that the commands take for a device into its physical path. The machine's lists
 * are read only for a name that is not such a path already.
 */
final class DeviceLookup {
  private final Transport transport;

  DeviceLookup(Transport transport) {
    this.transport = transport;
  }

  /** A path that is spelt out from the root may be that of an absent node. */
  String node(String name) throws ContractException {
    String path = new DeviceAliases(transport.mountPoints()).physical(name);
    if (!path.equals(name) || !exists("devices" + path + "/status")) {
      Optional<String> found = new DeviceTree(transport).find(name).map(DeviceTree.Node::path);
      if (found.isEmpty() && !DeviceAliases.isAbsolute(name)) {
        throw new ContractException(
            Errno.EINVAL,
            "there is no device '"
                + name
                + "'; give a name such as c1t1d0 or /pci@0/scsi@1/sd@1,0");
      }
      path = found.orElse(path);
    }
    try {
      return DevicePath.parse(path).text();
    } catch (ErrnoException e) {
      throw ContractException.from(e);
    }
  }

  /**
   * The path of the minor that is meant, as in {@code /pci@0/scsi@1/sd@1,0:a}. Nothing if the name
   * neither spells out a minor nor is that of a device.
   */
  Optional<String> minor(String name) throws ContractException {
    Optional<String> spelt = new DeviceAliases(transport.mountPoints()).physicalMinor(name);
    if (spelt.isPresent()) {
      return spelt;
    }
    var tree = new DeviceTree(transport);
    DeviceAliases aliases = tree.aliases();
    String typed = tree.followed(name);
    Optional<DeviceTree.Node> node = tree.find(typed);
    if (node.isEmpty() || aliases.physicalMinor(typed).isPresent()) {
      return aliases.physicalMinor(typed);
    }
    List<String> its = new ArrayList<>();
    for (DeviceTree.Minor minor : node.get().minors()) {
      String path = node.get().path() + ":" + minor.name();
      if (minor.link().filter(link -> aliases.namesLink(typed, link)).isPresent()) {
        return Optional.of(path);
      }
      its.add(path);
    }
    if (its.size() != 1) {
      throw new ContractException(
          Errno.EINVAL,
          name
              + (its.isEmpty()
                  ? " has no minor"
                  : " has several minors; give " + String.join(" or ", its)));
    }
    return Optional.of(its.get(0));
  }

  private boolean exists(String file) {
    try {
      transport.open(file, OpenMode.READ).close();
      return true;
    } catch (ContractException absent) {
      return false;
    }
  }
}
