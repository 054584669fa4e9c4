package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Privileges;
import io.ctfs.kernel.fm.FaultManager;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.text.Command;
import java.util.LinkedHashSet;
import java.util.Set;

/** {@code fm/ctl}. The write returns at once, so that one script can be injector and holder. */
final class FaultCtlFile extends AdministrativeFile {
  private final FaultManager faults;

  FaultCtlFile(Opening opening, Privileges privileges, FaultManager faults) {
    super(opening, privileges);
    this.faults = faults;
  }

  @Override
  KernelLock.Call<Completion> parseChange(Command command) throws ErrnoException {
    KernelLock.Action action =
        switch (command.verb()) {
          case "fault" -> fault(command);
          case "repair" -> repair(command.only("PATH|UUID"));
          default -> throw command.unknown("fault", "repair");
        };
    return () -> {
      action.run();
      return Completion.succeeded();
    };
  }

  private KernelLock.Action fault(Command command) throws ErrnoException {
    command.requireSize(2, Integer.MAX_VALUE, "CLASS PATH...");
    String faultClass = command.argument(0);
    Set<DevicePath> suspects = new LinkedHashSet<>();
    for (String path : command.argumentsFrom(1)) {
      suspects.add(DevicePath.parse(path));
    }
    faults.requireValid(faultClass, suspects);
    return () -> faults.fault(faultClass, suspects);
  }

  private KernelLock.Action repair(String subject) throws ErrnoException {
    if (!subject.contains("/")) {
      return () -> faults.repairCase(subject);
    }
    DevicePath path = DevicePath.parse(subject);
    return () -> faults.repair(path);
  }
}
