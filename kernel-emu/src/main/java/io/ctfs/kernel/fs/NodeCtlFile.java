package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Privileges;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.retire.DeviceChanges;
import io.ctfs.kernel.text.Command;
import io.ctfs.kernel.text.Names;
import java.util.Optional;

/** A node's {@code ctl}. The write returns with the outcome. */
final class NodeCtlFile extends AdministrativeFile {
  /** The argument of {@code io}. */
  private enum Io {
    OK,
    EIO
  }

  private final DeviceChanges changes;
  private final DevInfo node;

  NodeCtlFile(Opening opening, Privileges privileges, DeviceChanges changes, DevInfo node) {
    super(opening, privileges);
    this.changes = changes;
    this.node = node;
  }

  @Override
  KernelLock.Call<Completion> parseChange(Command command) throws ErrnoException {
    if (command.verb().equals("insert")) {
      command.requireSize(0, 1, "[DEVID]");
      Optional<String> devid = command.argumentsFrom(0).stream().findFirst();
      return () -> changes.insert(node, devid);
    }
    if (command.verb().equals("io")) {
      boolean failing = Names.parse(Io.class, command.only("ok|eio")) != Io.OK;
      return () -> changes.setFailing(node, failing);
    }
    KernelLock.Call<Completion> change =
        switch (command.verb()) {
          case "offline" -> () -> changes.offline(node);
          case "online" -> () -> changes.online(node);
          case "degrade" -> () -> changes.setDegraded(node, true);
          case "undegrade" -> () -> changes.setDegraded(node, false);
          case "retire" -> () -> changes.retire(node.path());
          case "unretire" -> () -> changes.unretire(node.path());
          case "remove" -> () -> changes.remove(node);
          default ->
              throw command.unknown(
                  "offline",
                  "online",
                  "degrade",
                  "undegrade",
                  "retire",
                  "unretire",
                  "remove",
                  "insert",
                  "io");
        };
    command.requireBare();
    return change;
  }
}
