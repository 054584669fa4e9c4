package io.ctfs.cli.device;

import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.Errno;
import java.util.List;

/** Makes the changes to devices that need an administrator, and waits for their outcome. */
public final class DeviceControl {
  /** A call of the library that needs the sys_devices privilege. */
  public interface Change {
    void make() throws ContractException;
  }

  private DeviceControl() {}

  /** Makes a change. If the user may not, the refusal says who may. */
  public static void make(Change change) throws ContractException {
    try {
      change.make();
    } catch (ContractException e) {
      throw e.errno() != Errno.EPERM
          ? e
          : new ContractException(
              Errno.EPERM,
              "this needs root, the user who mounted ctfs, or the sys_devices privilege");
    }
  }

  /** Sends a line to a node's {@code ctl} file, for the command of this name. */
  static void send(Ctfs ctfs, String command, String path, String line)
      throws ContractException, InterruptedException {
    NoticeWarnings warnings = NoticeWarnings.fromNowOn(ctfs, command);
    try {
      NegotiationProgress.showDuring(
          ctfs, path, () -> make(() -> ctfs.command("devices" + path + "/ctl", line)));
    } finally {
      // A change that is refused is followed by notices too.
      warnings.printNew();
    }
  }

  /** Returns when the changes asked for so far are over. The path need not have a node. */
  public static void awaitChanges(Ctfs ctfs, String path)
      throws ContractException, InterruptedException {
    NegotiationProgress.showDuring(
        ctfs, path, () -> make(() -> ctfs.command("devices/ctl", "wait", List.of(path))));
  }
}
