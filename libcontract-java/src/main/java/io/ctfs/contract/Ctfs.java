package io.ctfs.contract;

import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.host.Architecture;
import io.ctfs.kernel.host.Locations;
import io.ctfs.kernel.text.Command;
import io.ctfs.kernel.text.TextRecord;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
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
    if (Architecture.ofHost().isEmpty()) {
      throw new ContractException(Errno.ENOTSUP, Architecture.NEED);
    }
  }

  private static Ctfs connectToFirst(List<Path> places) throws ContractException {
    for (Path place : places) {
      if (Locations.hasMount(place)) {
        return new Ctfs(new MountTransport(place));
      }
    }
    throw new ContractException(Errno.ENOENT, Locations.noMountAt(places));
  }

  /** Returns the mount's directory, as it was given or found. An embedded machine has none. */
  public Optional<Path> mountPoint() {
    return transport.mountPoint();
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

  /** Reads the list of all devices, with their state and their names. Anyone may. */
  public DeviceTree deviceTree() throws ContractException {
    return new DeviceTree(transport);
  }

  /**
   * Reports an error, as a driver does, and returns at once. Errors of some {@linkplain
   * EventClasses classes} add up to a fault. Needs the sys_devices privilege.
   *
   * @param device named as for {@link #node}
   * @param payload its details; a key is ASCII letters, digits and {@code _.-}
   */
  public void ereport(String ereportClass, String device, Map<String, String> payload)
      throws ContractException {
    var pairs = new TextRecord();
    payload.forEach(pairs::put);
    command("fm/ctl", Command.format("ereport", ereportClass, device) + " " + pairs.asLine());
  }

  /**
   * Reports a diagnosed fault, and returns at once. A {@code fault.io.*} on one device starts its
   * retire. Needs the sys_devices privilege.
   *
   * @param suspects named as for {@link #node}
   */
  public void fault(String faultClass, String... suspects) throws ContractException {
    command("fm/ctl", "fault", Stream.concat(Stream.of(faultClass), Stream.of(suspects)).toList());
  }

  /**
   * Reports a repair, and returns at once. The device is then unretired. Needs the sys_devices
   * privilege.
   *
   * @param subject a device, named as for {@link #node}, or the UUID of a case
   */
  public void repair(String subject) throws ContractException {
    command("fm/ctl", "repair", List.of(subject));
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

  /** As {@link #command(String, String)}, but each argument is encoded here, and is one word. */
  public void command(String file, String verb, List<String> arguments) throws ContractException {
    command(file, Command.format(verb, arguments.toArray()));
  }

  /**
   * Reads a file that is one record, such as {@code ctfs/status} or any other {@code status}, for
   * what this library has no method for.
   *
   * @throws ContractException ENOENT if there is no such file
   */
  public FileRecord record(String file) throws ContractException {
    return FileRecord.parse(transport.read(file));
  }

  /**
   * Reads a file that has a record on each line, such as {@code fm/faulty} or {@code fm/errlog}.
   * For a file that has no end, use {@link #follow}.
   *
   * @throws ContractException ENOENT if there is no such file
   */
  public List<FileRecord> records(String file) throws ContractException {
    return FileRecord.readAll(transport, file);
  }

  /**
   * Opens a file to read its records as they come, such as {@code fm/events}.
   *
   * @throws ContractException ENOENT if there is no such file
   */
  public RecordStream follow(String file) throws ContractException {
    return new RecordStream(transport.openReader(file));
  }

  /** Returns what {@code ctfs log} shows this user, oldest first. */
  public List<LogEntry> log() throws ContractException {
    List<LogEntry> entries = new ArrayList<>();
    for (FileRecord entry : records("ctfs/log")) {
      if (!entry.is("routine", "yes")) {
        entries.add(new LogEntry(entry.time("time"), entry.text("message")));
      }
    }
    return entries;
  }
}
