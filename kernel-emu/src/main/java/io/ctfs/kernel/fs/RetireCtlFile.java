package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Privileges;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.retire.DeviceChanges;
import io.ctfs.kernel.text.Command;
import java.util.function.Function;

/** {@code devices/ctl}: retire and unretire by path, which need not have a node. */
final class RetireCtlFile extends AdministrativeFile {
  private final DeviceChanges changes;

  RetireCtlFile(Opening opening, Privileges privileges, DeviceChanges changes) {
    super(opening, privileges);
    this.changes = changes;
  }

  @Override
  KernelLock.Call<Completion> parseChange(Command command) throws ErrnoException {
    Function<DevicePath, Completion> change =
        switch (command.verb()) {
          case "retire" -> changes::retire;
          case "unretire" -> changes::unretire;
          case "wait" -> changes::settled;
          default -> throw command.unknown("retire", "unretire", "wait");
        };
    DevicePath path = DevicePath.parse(command.only("PATH"));
    return () -> change.apply(path);
  }
}
