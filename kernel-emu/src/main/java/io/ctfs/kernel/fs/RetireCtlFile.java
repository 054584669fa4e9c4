package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Privileges;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.retire.DeviceChanges;
import io.ctfs.kernel.text.Command;
import java.util.Optional;

/** {@code devices/ctl}: retire and unretire by path, which need not have a node. */
final class RetireCtlFile extends AdministrativeFile {
  private final DeviceChanges changes;
  private final DeviceArguments devices;

  RetireCtlFile(
      Opening opening, Privileges privileges, DeviceChanges changes, DeviceArguments devices) {
    super(opening, privileges);
    this.changes = changes;
    this.devices = devices;
  }

  @Override
  KernelLock.Call<Completion> parseChange(Command command) throws ErrnoException {
    return switch (command.verb()) {
      case "retire" -> {
        DevicePath path = devices.possible(command.only("PATH"));
        yield () -> changes.retire(path);
      }
      case "unretire" -> {
        String typed = command.only("PATH");
        Optional<DevicePath> entry = devices.stored(typed);
        DevicePath path = entry.isPresent() ? entry.get() : devices.possible(typed);
        yield () -> changes.unretire(path);
      }
      case "wait" -> {
        DevicePath path = devices.storedOrAny(command.only("PATH"));
        yield () -> changes.settled(path);
      }
      default -> throw command.unknown("retire", "unretire", "wait");
    };
  }
}
