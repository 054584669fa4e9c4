package io.ctfs.kernel.simulation;

import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.text.Names;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** The commands that make disks fail: rules, caches and power cuts. */
record DiskFaultSteps(Boot boot, Plan plan, AdminSteps admin, DiskModels models) {

  /** Rules whose I/O tells the truth. They can be set anywhere. */
  private static final List<String> HONEST =
      List.of(
          "eio",
          "eio ops=flush",
          "bad",
          "slow delay=300ms",
          "slow delay=20s",
          "slow bandwidth=100",
          "hang",
          "fail errno=EDQUOT");

  /** Whether a mirror keeps a side on this node or below it, or reaches one through it. */
  boolean carriesAMirror(DevInfo node) {
    return plan.devices().stream()
        .filter(device -> device.role() == Device.Role.MIRROR)
        .flatMap(mirror -> mirror.below().stream())
        .flatMap(side -> boot.node(side).stream())
        .flatMap(side -> Stream.concat(Stream.of(side.path()), side.spec().paths().stream()))
        .anyMatch(node.path()::covers);
  }

  /** Acts on a disk, on a node above it, or on one of its paths. */
  void honest(DevInfo disk, Dice dice) throws ErrnoException {
    List<DevInfo> near = new ArrayList<>(List.of(disk, disk, disk.parent().orElseThrow()));
    disk.spec().paths().forEach(path -> near.add(boot.node(path.text()).orElseThrow()));
    near.removeIf(node -> node.path().isRoot() || carriesAMirror(node));
    DevInfo node = dice.pick(near);
    switch (dice.between(0, 8)) {
      case 0, 1, 2 -> cache(node, !dice.oneIn(4));
      case 3, 4 -> tell(node, "powercut " + keep(dice));
      case 5 -> tell(node, "io ok");
      case 6, 7 -> tell(node, "io " + dice.pick(HONEST) + " count=" + dice.between(1, 3));
      default -> tell(disk, "io powercut " + keep(dice) + " after=" + dice.between(0, 3));
    }
  }

  /** A script may well set its seeded rule twice. */
  void lie(DevInfo disk, Dice dice) throws ErrnoException {
    String keys = " rate=0.5 seed=" + dice.between(0, 2);
    for (int rules = dice.between(1, 2); rules > 0; rules--) {
      tell(disk, "io " + dice.pick(List.of(Lie.values())).rule + keys);
    }
  }

  private static String keep(Dice dice) {
    return "keep=" + dice.pick(List.of("none", "none", "all", "random", "random sector=1K"));
  }

  private void cache(DevInfo node, boolean on) throws ErrnoException {
    models.setCache(node, on);
    tell(node, "cache " + Names.onOff(on));
  }

  /** The command has had its effect, even if it would wait for a worker. */
  void tell(DevInfo node, String command) throws ErrnoException {
    try {
      admin.change(node.path().text(), command);
    } catch (ErrnoException e) {
      if (e.errno() != Errno.EINTR && e.errno() != Errno.ENOTSUP) {
        throw e;
      }
    }
  }
}
