package io.ctfs.cli.status;

import io.ctfs.cli.common.LinuxProcess;
import io.ctfs.cli.common.Mounts;
import io.ctfs.cli.device.DeviceNames;
import io.ctfs.cli.device.IoCounts;
import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.DeviceTree;
import io.ctfs.contract.FileRecord;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * One reading of the machine.
 *
 * @param nanos when the counters were read, on a clock that never jumps
 * @param devices every node, by path
 * @param awaited the parties in {@code fm/why} that have yet to answer
 * @param suspects the records of {@code fm/faulty} that are still faulty
 */
record MachineState(
    String mountPoint,
    Instant time,
    long nanos,
    boolean hasRates,
    DeviceTree tree,
    Map<String, Device> devices,
    List<FileRecord> awaited,
    List<FileRecord> suspects,
    List<FileRecord> rules) {
  private static final Pattern HOLDER =
      Pattern.compile("(contract [0-9]+) of .* \\(pid ([0-9]{1,9})[^(]*\\)");

  static MachineState read(Ctfs ctfs, Optional<MachineState> last) throws ContractException {
    Map<String, List<FileRecord>> minors = byPath(ctfs.records("ctfs/minors"));
    Map<String, List<FileRecord>> opens = byPath(ctfs.records("ctfs/opens"));
    List<FileRecord> suspects =
        ctfs.records("fm/faulty").stream()
            .filter(suspect -> suspect.is("status", "faulty"))
            .toList();
    Set<String> blamed = byPath(suspects).keySet();
    long nanos = System.nanoTime();
    DeviceTree tree = ctfs.deviceTree();
    Map<String, Device> devices = new LinkedHashMap<>();
    for (DeviceTree.Node node : tree.nodes()) {
      String path = node.path();
      IoCounts totals = IoCounts.of(node.properties());
      devices.put(
          path,
          new Device(
              DeviceNames.shortest(tree, path),
              node.properties(),
              minors.getOrDefault(path, List.of()),
              Health.of(node.properties(), blamed.contains(path)),
              opens.getOrDefault(path, List.of()).stream().map(open -> open.text("who")).toList(),
              totals,
              last.map(earlier -> earlier.ratesOf(path, totals, nanos))));
    }
    return new MachineState(
        Mounts.pointOf(ctfs).toString(),
        Instant.now(),
        nanos,
        last.isPresent(),
        tree,
        devices,
        ctfs.records("fm/why").stream().filter(party -> party.is("role", "awaited")).toList(),
        suspects,
        ctfs.records("fm/rules"));
  }

  private static Map<String, List<FileRecord>> byPath(List<FileRecord> records) {
    return records.stream().collect(Collectors.groupingBy(record -> record.text("path")));
  }

  private IoCounts ratesOf(String path, IoCounts later, long laterNanos) {
    Device device = devices.get(path);
    return later.ratesSince(device == null ? later : device.totals(), (laterNanos - nanos) / 1e9);
  }

  /** The device that has this name, which can be any of its names. */
  Optional<Device> find(String name) {
    return tree.find(name).map(node -> devices.get(node.path()));
  }

  /** The device may have left the machine. */
  String nameOf(String path) {
    Device device = devices.get(path);
    return device == null ? path : device.name();
  }

  /** Names a party that is awaited, but no holder that Linux hides from this user. */
  static String who(FileRecord party) {
    Matcher holder = HOLDER.matcher(party.text("who"));
    return holder.matches() && LinuxProcess.find(Long.parseLong(holder.group(2))).isEmpty()
        ? holder.group(1)
        : party.text("who");
  }
}
