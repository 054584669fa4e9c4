package io.ctfs.kernel.fs;

import static io.ctfs.kernel.base.Errno.EPERM;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Privileges;
import io.ctfs.kernel.text.Command;

/** {@code ctfs/ctl}: stops the machine, which only root and the mounting user may do. */
final class DaemonCtlFile extends CommandFile {
  private final Privileges privileges;
  private final Runnable stop;

  DaemonCtlFile(Opening opening, Privileges privileges, Runnable stop) {
    super(opening);
    this.privileges = privileges;
    this.stop = stop;
  }

  @Override
  Step parse(Command command) throws ErrnoException {
    if (!command.verb().equals("shutdown")) {
      throw command.unknown("shutdown");
    }
    return bare(
        command,
        caller -> {
          if (!privileges.hasAll(caller)) {
            throw new ErrnoException(EPERM, "only root and the user who mounted it can stop ctfs");
          }
          stop.run();
        });
  }
}
