package io.ctfs.kernel.fs;

import static io.ctfs.kernel.base.Errno.EINVAL;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.disk.FaultCommands;
import io.ctfs.kernel.fm.FaultManager;
import io.ctfs.kernel.ldi.Mirrors;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.machine.DeviceSpec;
import io.ctfs.kernel.retire.DeviceChanges;
import io.ctfs.kernel.text.Command;
import io.ctfs.kernel.text.Names;
import java.util.Optional;

/** A node's {@code ctl}. The write returns with the outcome. */
final class NodeCtlFile extends AdministrativeFile {
  /** The argument of {@code offline}. */
  private enum Urgency {
    FORCE
  }

  private final DeviceChanges changes;
  private final FaultManager faults;
  private final FaultCommands faultCommands;
  private final Mirrors mirrors;
  private final DeviceArguments arguments;
  private final DevInfo node;

  NodeCtlFile(Opening opening, Subsystems kernel, DeviceArguments arguments, DevInfo node) {
    super(opening, kernel.privileges());
    this.changes = kernel.changes();
    this.faults = kernel.faults();
    this.faultCommands = new FaultCommands(kernel.disks(), node);
    this.mirrors = kernel.mirrors();
    this.arguments = arguments;
    this.node = node;
  }

  @Override
  KernelLock.Call<Completion> parseChange(Command command) throws ErrnoException {
    return switch (command.verb()) {
      case "offline", "disconnect" -> {
        command.requireSize(0, 1, "[force]");
        boolean force =
            command.size() == 1 && Names.parse(Urgency.class, command.argument(0)) == Urgency.FORCE;
        yield command.verb().equals("offline")
            ? () -> changes.offline(node, force)
            : () -> changes.disconnect(node, force);
      }
      case "insert" -> {
        command.requireSize(0, 1, "[DEVID]");
        Optional<String> devid = command.argumentsFrom(0).stream().findFirst();
        if (devid.filter(id -> !DeviceSpec.DEVID.matcher(id).matches()).isPresent()) {
          throw new ErrnoException(EINVAL, "a devid must be " + DeviceSpec.DEVID_IN_WORDS);
        }
        yield () -> faults.insert(node, devid);
      }
      case "io" -> faultCommands.io(command);
      case "cache" -> faultCommands.cache(command);
      case "powercut" -> faultCommands.powerCut(command);
      case "force" -> {
        String side = command.only("SIDE");
        Optional<DevicePath> device =
            arguments.namesANode(side) ? Optional.of(arguments.any(side)) : Optional.empty();
        yield () -> mirrors.force(node, side, device);
      }
      default -> parseBare(command);
    };
  }

  private KernelLock.Call<Completion> parseBare(Command command) throws ErrnoException {
    KernelLock.Call<Completion> change =
        switch (command.verb()) {
          case "online" -> () -> changes.online(node);
          case "connect" -> () -> changes.connect(node);
          case "degrade" -> () -> changes.setDegraded(node, true);
          case "undegrade" -> () -> changes.setDegraded(node, false);
          case "retire" -> () -> changes.retire(node.path());
          case "unretire" -> () -> changes.unretire(node.path());
          case "remove" -> () -> changes.remove(node);
          case "flush" -> faultCommands::flush;
          case "wait" -> () -> changes.settled(node.path());
          default -> throw command.unknown(NodeCommands.VERBS.toArray(String[]::new));
        };
    command.requireBare();
    return change;
  }
}
