package io.ctfs.fuse.daemon;

import io.ctfs.fuse.daemon.MountSearch.Place;
import io.ctfs.fuse.linux.LoopDevices;
import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.kernel.devinfo.HostDependents;
import io.ctfs.kernel.host.MountTable;
import io.ctfs.kernel.machine.MinorSpec;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Names the loop devices on a mount's minors with what is mounted on them, and fuse2fs's mounts.
 */
record LinuxDependents(Path point) implements HostDependents {
  @Override
  public Map<MinorSpec, List<String>> on(Set<MinorSpec> minors) {
    var search = new MountSearch();
    List<LoopDevices.Device> devices = devicesOn(minors);
    Map<LoopDevices.Device, Place> places = search.find(devices, DependentFileSystems::isOn);
    List<Place> own = search.own();
    Map<MinorSpec, List<String>> names = new HashMap<>();
    for (MinorSpec minor : minors) {
      Stream<String> loops =
          devices.stream()
              .filter(
                  device -> device.node().equals(device.loop()) && isOn(device.backing(), minor))
              .map(loop -> describe(loop.node(), devices, places));
      // A bind mount shows the same file system again.
      Stream<String> direct =
          own.stream()
              .filter(place -> isNameOf(minor, place.mount().source()))
              .collect(
                  Collectors.toMap(
                      place -> place.mount().device(), Place::describe, (first, bound) -> first))
              .values()
              .stream();
      names.put(minor, Stream.concat(loops, direct).toList());
    }
    return names;
  }

  private List<LoopDevices.Device> devicesOn(Set<MinorSpec> minors) {
    if (LoopDevices.backings().values().stream().noneMatch(file -> isOnAny(file, minors))) {
      return List.of();
    }
    return MountTable.at(point).map(LoopDevices::on).orElse(List.of()).stream()
        .filter(device -> isOnAny(device.backing(), minors))
        .toList();
  }

  private static String describe(
      Path loop, List<LoopDevices.Device> devices, Map<LoopDevices.Device, Place> places) {
    String mounts =
        devices.stream()
            .filter(device -> device.loop().equals(loop))
            .flatMap(device -> Stream.ofNullable(places.get(device)))
            .map(Place::describe)
            .collect(Collectors.joining(" and "));
    return "the loop device " + loop + (mounts.isEmpty() ? "" : " (" + mounts + ")");
  }

  private static boolean isOnAny(String file, Set<MinorSpec> minors) {
    return minors.stream().anyMatch(minor -> isOn(file, minor));
  }

  /** The mount may have another path where the loop device was set up. */
  private static boolean isOn(String file, MinorSpec minor) {
    return file.endsWith(fileOf(minor));
  }

  /** fuse2fs gives the disk as the user has spelt it. */
  private boolean isNameOf(MinorSpec minor, String source) {
    return Stream.concat(
            Stream.of(fileOf(minor)), minor.link().map(link -> "/dev/" + link).stream())
        .anyMatch(name -> source.equals(point + name));
  }

  private static String fileOf(MinorSpec minor) {
    return "/devices" + minor.path();
  }

  @Override
  public boolean isRunning(int pid) {
    return ProcFs.status(pid).isPresent();
  }
}
