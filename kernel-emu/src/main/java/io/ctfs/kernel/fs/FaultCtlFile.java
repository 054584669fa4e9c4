package io.ctfs.kernel.fs;

import static io.ctfs.kernel.base.Errno.E2BIG;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.fm.FaultManager;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.process.ProcessControl;
import io.ctfs.kernel.text.Command;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.Numbers;
import io.ctfs.kernel.text.TextRecord;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** {@code fm/ctl}. The write waits for no negotiation, so one script can be injector and holder. */
final class FaultCtlFile extends AdministrativeFile {
  private static final int LARGEST_PAYLOAD = 2048;

  private final FaultManager faults;
  private final ProcessControl processes;
  private final DeviceArguments devices;

  FaultCtlFile(Opening opening, Subsystems kernel, DeviceArguments devices) {
    super(opening, kernel.privileges());
    this.faults = kernel.faults();
    this.processes = kernel.processes();
    this.devices = devices;
  }

  @Override
  Step parse(Command command) throws ErrnoException {
    if (!command.verb().equals("hwerr")) {
      return super.parse(command);
    }
    long pid = Numbers.parseUnsigned(command.only("PID"));
    return deed(
        caller -> {
          requirePrivilege(caller, command);
          processes.hardwareError(caller, pid);
        });
  }

  @Override
  KernelLock.Call<Completion> parseChange(Command command) throws ErrnoException {
    return switch (command.verb()) {
      case "fault" -> fault(command);
      case "ereport" -> ereport(command);
      case "repair", "replaced", "acquit" -> clear(command);
      default -> throw command.unknown("fault", "ereport", "repair", "replaced", "acquit", "hwerr");
    };
  }

  private KernelLock.Call<Completion> fault(Command command) throws ErrnoException {
    command.requireSize(2, Integer.MAX_VALUE, "CLASS PATH...");
    String faultClass = command.argument(0);
    Set<DevicePath> suspects = new LinkedHashSet<>();
    for (String path : command.argumentsFrom(1)) {
      String listed = path.replaceFirst(",$", "");
      suspects.add(
          devices.any(devices.namesANode(listed) && !devices.namesANode(path) ? listed : path));
    }
    faults.requireValid(faultClass, List.of("fault", "defect"), suspects);
    return () -> {
      faults.warnOfSlip(faultClass, suspects.iterator().next());
      return faults.fault(faultClass, List.copyOf(suspects));
    };
  }

  private KernelLock.Call<Completion> ereport(Command command) throws ErrnoException {
    command.requireSize(2, Integer.MAX_VALUE, "CLASS PATH [key=value...]");
    String ereportClass = command.argument(0);
    DevicePath path = devices.any(command.argument(1));
    TextRecord payload = command.pairsFrom(2);
    if (payload.asLine().length() > LARGEST_PAYLOAD) {
      throw new ErrnoException(
          E2BIG, "an ereport's payload holds at most " + LARGEST_PAYLOAD + " bytes");
    }
    faults.requireValid(ereportClass, List.of("ereport"), List.of(path));
    return () -> {
      faults.warnOfSlip(ereportClass, path);
      return faults.ereport(ereportClass, path, payload);
    };
  }

  private KernelLock.Call<Completion> clear(Command command) throws ErrnoException {
    command.requireSize(1, 2, "PATH|UUID, or " + command.verb() + " PATH UUID");
    FaultManager.Remedy remedy = Names.parse(FaultManager.Remedy.class, command.verb());
    String last = command.argument(command.size() - 1);
    Optional<String> uuid =
        command.size() == 1 && (last.contains("/") || devices.namesANode(last))
            ? Optional.empty()
            : Optional.of(last);
    Optional<DevicePath> path =
        uuid.isPresent() && command.size() == 1
            ? Optional.empty()
            : Optional.of(devices.storedOrAny(command.argument(0)));
    return () -> faults.clear(remedy, path, uuid);
  }
}
