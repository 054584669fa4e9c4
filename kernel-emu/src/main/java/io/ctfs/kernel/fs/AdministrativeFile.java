package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Privilege;
import io.ctfs.kernel.base.Privileges;
import io.ctfs.kernel.text.Command;
import org.jspecify.annotations.Nullable;

/** A file whose every command needs sys_devices, of its sender as of its opener. */
abstract class AdministrativeFile extends CommandFile {
  private final Privileges privileges;

  AdministrativeFile(Opening opening, Privileges privileges) {
    super(opening);
    this.privileges = privileges;
  }

  /** Checks a command's form, and returns what starts it. The write waits for the outcome. */
  abstract KernelLock.Call<Completion> parseChange(Command command) throws ErrnoException;

  @Override
  final boolean writesMayWait() {
    return true;
  }

  final void requirePrivilege(Caller caller, Command command) throws ErrnoException {
    privileges.require(caller, Privilege.SYS_DEVICES, command.verb());
  }

  @Override
  Step parse(Command command) throws ErrnoException {
    KernelLock.Call<Completion> change = parseChange(command);
    return deed(
        new Deed() {
          private @Nullable Completion outcome;

          @Override
          public void run(Caller caller) throws ErrnoException {
            if (outcome == null) {
              requirePrivilege(caller, command);
              outcome = change.run();
            }
            outcome.requireSuccess();
          }
        });
  }
}
