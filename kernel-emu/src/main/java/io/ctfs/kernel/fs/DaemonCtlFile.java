package io.ctfs.kernel.fs;

import static io.ctfs.kernel.base.Errno.EPERM;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Privileges;
import io.ctfs.kernel.disk.DiskFaults;
import io.ctfs.kernel.text.Command;

/** {@code ctfs/ctl}: stops the machine, which only root and the mounting user may do. */
final class DaemonCtlFile extends CommandFile {
  private final Privileges privileges;
  private final DiskFaults disks;
  private final Runnable stop;
  private boolean hurrying;

  DaemonCtlFile(Opening opening, Privileges privileges, DiskFaults disks, Runnable stop) {
    super(opening);
    this.privileges = privileges;
    this.disks = disks;
    this.stop = stop;
  }

  @Override
  Step parse(Command command) throws ErrnoException {
    Runnable deed =
        switch (command.verb()) {
          case "shutdown" -> stop;
          case "hurry" -> this::hurry;
          default -> throw command.unknown("shutdown", "hurry");
        };
    return bare(
        command,
        caller -> {
          if (!privileges.hasAll(caller)) {
            throw new ErrnoException(EPERM, "only root and the user who mounted it can stop ctfs");
          }
          deed.run();
        });
  }

  /** For the sync before an unmount. It ends with this open, in case the unmount is given up. */
  private void hurry() {
    if (!hurrying) {
      hurrying = true;
      onClose(disks.stopWaiting());
    }
  }
}
