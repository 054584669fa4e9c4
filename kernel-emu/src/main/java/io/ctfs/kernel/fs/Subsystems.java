package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.Privileges;
import io.ctfs.kernel.contract.Contracts;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.fm.FaultManager;
import io.ctfs.kernel.retire.DeviceChanges;
import io.ctfs.kernel.specfs.Specfs;
import io.ctfs.kernel.text.TextRecord;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * The parts of the kernel that the tree shows.
 *
 * @param about what {@code ctfs/status} reads
 * @param stop asks the host to shut the machine down; it must not block
 */
public record Subsystems(
    Contracts contracts,
    DeviceTree devices,
    Specfs specfs,
    DeviceChanges changes,
    FaultManager faults,
    Privileges privileges,
    TextRecord about,
    Runnable stop) {

  Directory layOut(Times times) {
    var deviceDirectories = new DeviceDirectories(times, privileges, specfs, changes);
    Map<String, Node> top = new LinkedHashMap<>();
    top.put("contract", ContractDirectories.top(times, contracts));
    top.put("devices", deviceDirectories.devices(devices.root()));
    top.put("dev", deviceDirectories.dev(devices.root()));
    top.put("fm", fm(times));
    top.put("ctfs", daemon(times));
    return Directory.of(times, top);
  }

  private Directory fm(Times times) {
    Map<String, Node> files = new LinkedHashMap<>();
    files.put(
        "ctl",
        TextNode.administrative(
            times, privileges, opening -> new FaultCtlFile(opening, privileges, faults)));
    files.put(
        "faulty", TextNode.forAnyone(times, 0444, opening -> new FaultyFile(opening, faults)));
    return Directory.of(times, files);
  }

  private Directory daemon(Times times) {
    Map<String, Node> files = new LinkedHashMap<>();
    files.put("status", TextNode.snapshot(times, () -> about));
    files.put(
        "ctl",
        TextNode.forAnyone(times, 0222, opening -> new DaemonCtlFile(opening, privileges, stop)));
    files.put(
        "log",
        TextNode.forAnyone(
            times, 0444, opening -> new LogFile(opening, privileges, /* follows= */ false)));
    files.put(
        "logtail",
        TextNode.forAnyone(
            times, 0444, opening -> new LogFile(opening, privileges, /* follows= */ true)));
    return Directory.of(times, files);
  }
}
