package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.Privileges;
import io.ctfs.kernel.contract.Contracts;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.disk.DiskFaults;
import io.ctfs.kernel.fm.FaultManager;
import io.ctfs.kernel.fm.FmLogs;
import io.ctfs.kernel.ldi.Mirrors;
import io.ctfs.kernel.mpxio.Multipath;
import io.ctfs.kernel.process.ProcessControl;
import io.ctfs.kernel.rcm.Rcm;
import io.ctfs.kernel.retire.DeviceChanges;
import io.ctfs.kernel.specfs.Specfs;
import io.ctfs.kernel.text.TextRecord;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * The parts of the kernel that the tree shows, and where it shows each: see {@link #layOut}.
 *
 * @param about what {@code ctfs/status} reads
 * @param stop asks the host to shut the machine down; it must not block
 */
public record Subsystems(
    Contracts contracts,
    ProcessControl processes,
    DeviceTree devices,
    Multipath multipath,
    Specfs specfs,
    DiskFaults disks,
    Mirrors mirrors,
    Rcm rcm,
    DeviceChanges changes,
    FaultManager faults,
    FmLogs logs,
    Privileges privileges,
    TextRecord about,
    Runnable stop) {

  /** The key under which a host that mounts the tree says where, in {@link #about}. */
  public static final String MOUNT_POINT = "mount_point";

  Directory layOut(Times times) {
    var arguments = new DeviceArguments(this);
    var deviceDirectories = new DeviceDirectories(times, this, arguments);
    Map<String, Node> top = new LinkedHashMap<>();
    top.put("contract", ContractDirectories.top(times, contracts, processes));
    top.put("devices", deviceDirectories.devices(devices.root()));
    top.put("dev", deviceDirectories.dev(devices.root()));
    top.put("fm", fm(times, arguments));
    top.put("proc", new ProcDirectory(times, processes));
    top.put("ctfs", daemon(times));
    return Directory.of(times, top);
  }

  TextRecord status(DevInfo node) {
    TextRecord status = node.status();
    multipath.describe(node, status);
    mirrors.describe(node, status);
    disks.describe(node, status);
    return status;
  }

  private Directory fm(Times times, DeviceArguments arguments) {
    Map<String, Node> files = new LinkedHashMap<>();
    files.put(
        "ctl",
        TextNode.administrative(
            times, privileges, opening -> new FaultCtlFile(opening, this, arguments)));
    files.put("faulty", TextNode.list(times, faults::faulty));
    files.put(
        "events", TextNode.forAnyone(times, 0444, opening -> new FmEventsFile(opening, logs)));
    files.put(
        "why", TextNode.forAnyone(times, 0444, opening -> new WhyFile(opening, changes.reports())));
    files.put("errlog", TextNode.list(times, () -> logs.all(FmLogs.Log.ERROR_LOG)));
    files.put("fltlog", TextNode.list(times, () -> logs.all(FmLogs.Log.FAULT_LOG)));
    files.put("rules", TextNode.list(times, disks::rules));
    files.put("spent", TextNode.list(times, disks::spentRules));
    files.put("notices", TextNode.list(times, rcm::failedNotices));
    files.put("modules", TextNode.list(times, FaultManager::modules));
    return Directory.of(times, files);
  }

  /** The daemon has no pid in any zone but its own. */
  private TextRecord aboutFor(Caller reader) {
    return reader.zone().isGlobal() || about.find("pid").isEmpty()
        ? about
        : new TextRecord().putAll(about).put("pid", 0);
  }

  private Directory daemon(Times times) {
    Map<String, Node> files = new LinkedHashMap<>();
    files.put(
        "status",
        TextNode.forAnyone(times, 0444, opening -> StatusFile.of(opening, this::aboutFor)));
    files.put(
        "ctl",
        TextNode.forAnyone(
            times, 0222, opening -> new DaemonCtlFile(opening, privileges, disks, stop)));
    files.put(
        "log",
        TextNode.forAnyone(
            times, 0444, opening -> new LogFile(opening, privileges, /* follows= */ false)));
    files.put(
        "logtail",
        TextNode.forAnyone(
            times, 0444, opening -> new LogFile(opening, privileges, /* follows= */ true)));
    files.put(
        "nodes",
        TextNode.list(
            times, () -> devices.root().subtree().stream().skip(1).map(this::status).toList()));
    files.put(
        "opens",
        TextNode.forAnyone(
            times,
            0444,
            opening -> new OpensFile(opening, devices.root(), changes.openers(), privileges)));
    files.put(
        "minors",
        TextNode.list(times, () -> devices.minors().stream().map(Minor::describe).toList()));
    return Directory.of(times, files);
  }
}
