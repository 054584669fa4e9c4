package io.ctfs.kernel.fs;

import static io.ctfs.kernel.base.Errno.EINVAL;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.machine.DeviceAliases;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.retire.DeviceChanges;
import java.util.Optional;

/** Reads the argument of a command that names a device. Called under the lock. */
final class DeviceArguments {
  private final DeviceAliases aliases;
  private final DeviceChanges changes;

  DeviceArguments(Subsystems kernel) {
    changes = kernel.changes();
    aliases =
        new DeviceAliases(
            Optional.ofNullable(kernel.about().pairs().get(Subsystems.MOUNT_POINT)).stream()
                .toList());
    for (DevInfo node : kernel.devices().root().subtree()) {
      aliases.add(
          node.path().text(),
          node.minors().values().stream().flatMap(minor -> minor.spec().link().stream()).toList());
    }
    for (Minor minor : kernel.devices().minors()) {
      minor.spec().volume().ifPresent(point -> aliases.addVolume(point, minor.path().toString()));
    }
  }

  boolean namesANode(String typed) {
    return aliases.find(typed).isPresent();
  }

  /** The node that is meant, or else the path that is spelt out. */
  DevicePath any(String typed) throws ErrnoException {
    Optional<String> node = aliases.find(typed);
    if (node.isEmpty() && !DeviceAliases.isAbsolute(typed)) {
      throw new ErrnoException(
          EINVAL,
          "there is no device '%s'; the path of an absent one must start with /, as in /pci@0/scsi@1/sd@1,0"
              .formatted(typed));
    }
    return DevicePath.parse(node.orElseGet(() -> aliases.physical(typed)));
  }

  /** As {@link #any}, but a path with no node must be one at which a device could appear. */
  DevicePath possible(String typed) throws ErrnoException {
    DevicePath path = any(typed);
    if (!namesANode(typed)) {
      path.requirePossible();
    }
    return path;
  }

  /**
   * The entry of the retire store that is spelt just so. An earlier release stored any text, a
   * link's name too, and such an entry can be named in no other way.
   */
  Optional<DevicePath> stored(String typed) {
    return Optional.of(new DevicePath(typed)).filter(changes::isStored);
  }

  DevicePath storedOrAny(String typed) throws ErrnoException {
    Optional<DevicePath> entry = stored(typed);
    return entry.isPresent() ? entry.get() : any(typed);
  }
}
