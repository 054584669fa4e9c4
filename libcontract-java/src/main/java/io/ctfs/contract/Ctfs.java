package io.ctfs.contract;

import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.host.Locations;
import io.ctfs.kernel.text.Command;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** A machine, as one process sees it. It holds nothing open, so it needs no closing. */
public final class Ctfs {
  private final Transport transport;

  Ctfs(Transport transport) {
    this.transport = transport;
  }

  /**
   * Finds the mount: at {@code $CTFS_MOUNT} if that is set, else at {@code /system}, else in the
   * user's runtime folder.
   *
   * @throws ContractException ENOENT if there is none
   */
  public static Ctfs connect() throws ContractException {
    requireLinux();
    return connectToFirst(Locations.candidates());
  }

  /**
   * Uses the mount at this directory, the one that holds {@code contract}.
   *
   * @throws ContractException ENOENT if there is none
   */
  public static Ctfs connect(Path mountPoint) throws ContractException {
    requireLinux();
    return connectToFirst(List.of(mountPoint));
  }

  private static void requireLinux() throws ContractException {
    if (!System.getProperty("os.name").equals("Linux")) {
      throw new ContractException(
          Errno.ENOTSUP, "a ctfs mount needs Linux; EmbeddedMachine runs anywhere");
    }
  }

  private static Ctfs connectToFirst(List<Path> places) throws ContractException {
    for (Path place : places) {
      if (Locations.hasMount(place)) {
        return new Ctfs(new MountTransport(place.toAbsolutePath()));
      }
    }
    throw new ContractException(Errno.ENOENT, Locations.noMountAt(places));
  }

  /** Returns {@code contract/device}: templates, contracts and events. */
  public DeviceContracts deviceContracts() {
    return new DeviceContracts(transport);
  }

  /** Returns {@code contract/process}: templates, contracts and events. */
  public ProcessContracts processContracts() {
    return new ProcessContracts(transport);
  }

  /**
   * Opens a minor, as open(2) does. If this thread has an active template, that writes a contract.
   *
   * @param path any name that the commands take, such as {@code c1t1d0s0}, {@code
   *     /dev/dsk/c1t1d0s0} or {@code /pci@0/scsi@1/sd@1,0:a}. A node's name will do if it has only
   *     one minor.
   * @throws ContractException ENXIO if the device is retired or offline; EACCES; EIO if the
   *     contract cannot be written
   */
  public Device openDevice(String path, Device.Access access) throws ContractException {
    return Device.open(transport, path, access);
  }

  /**
   * Returns a node of the device tree. Whether there is one at a physical path shows when it is
   * used.
   *
   * @param path any name that the commands take, such as {@code c1t1d0} or {@code
   *     /pci@0/scsi@1/sd@1,0}
   * @throws ContractException EINVAL if that is neither a device's name nor a physical path
   */
  public DeviceNode node(String path) throws ContractException {
    return new DeviceNode(transport, new DeviceLookup(transport).node(path));
  }

  /**
   * Reports a diagnosed fault, and returns at once. A {@code fault.io.*} on one device starts its
   * retire. Needs the sys_devices privilege.
   *
   * @param suspects named as for {@link #node}
   */
  public void fault(String faultClass, String... suspects) throws ContractException {
    manageFaults(
        Command.format(
            "fault", Stream.concat(Stream.of(faultClass), Stream.of(suspects)).toArray()));
  }

  /**
   * Reports a repair, and returns at once. The device is then unretired. Needs the sys_devices
   * privilege.
   *
   * @param subject a device, named as for {@link #node}, or the UUID of a case
   */
  public void repair(String subject) throws ContractException {
    manageFaults(Command.format("repair", subject));
  }

  /**
   * Sends one command to any file of the tree, for what this library has no method for. The file
   * reference lists them.
   *
   * @param file within the mount, such as {@code fm/ctl}
   * @param command as it would be written to the file, with its arguments percent-encoded
   */
  public void command(String file, String command) throws ContractException {
    Reply.callOnce(transport, file, OpenMode.WRITE, command);
  }

  private void manageFaults(String command) throws ContractException {
    command("fm/ctl", command);
  }

  /** Returns what {@code ctfs log} shows this user, oldest first. */
  public List<LogEntry> log() throws ContractException {
    List<LogEntry> entries = new ArrayList<>();
    try (Transport.Descriptor log = transport.open("ctfs/log", OpenMode.READ)) {
      for (String line : Reply.textOf(log).lines().toList()) {
        Reply entry = Reply.of(line);
        entries.add(new LogEntry(Instant.parse(entry.text("time")), entry.text("message")));
      }
    }
    return entries;
  }
}
