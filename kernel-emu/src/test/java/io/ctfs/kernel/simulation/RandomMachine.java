package io.ctfs.kernel.simulation;

import io.ctfs.kernel.simulation.Device.Role;
import io.ctfs.kernel.simulation.ScriptSpec.Reply;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** Makes machines that are small, so that random steps often meet on one device. */
final class RandomMachine {
  private static final List<Role> ANSWERING =
      List.of(Role.AGREEING, Role.AGREEING, Role.CLINGING, Role.VETOING, Role.FICKLE);

  private final Dice dice;
  private final List<Device> devices = new ArrayList<>();
  private final List<String> nexuses = new ArrayList<>();
  private final List<String> minors = new ArrayList<>();

  private RandomMachine(Dice dice) {
    this.dice = dice;
  }

  static List<Device> of(Dice dice) {
    return new RandomMachine(dice).build();
  }

  /** Half of the machines have scripts. Few of them hang, since that needs threads. */
  static List<ScriptSpec> scripts(Dice dice, List<Device> devices) {
    List<String> resources = new ArrayList<>();
    for (Device device : devices) {
      resources.addAll(device.resources());
    }
    List<ScriptSpec> scripts = new ArrayList<>();
    for (int i = dice.oneIn(2) ? dice.between(1, 3) : 0; i > 0; i--) {
      List<Reply> replies = new ArrayList<>(Collections.nCopies(dice.between(2, 12), Reply.AGREE));
      replies.addAll(dice.some(List.of(Reply.values()), dice.between(0, 3)));
      List<String> guarded = dice.some(resources, dice.between(1, 4));
      scripts.add(new ScriptSpec("/rcm/script" + i, guarded, replies, dice.seed()));
    }
    return scripts;
  }

  private List<Device> build() {
    for (int i = dice.between(1, 4); i > 0; i--) {
      String parent = nexuses.isEmpty() || dice.oneIn(2) ? "" : dice.pick(nexuses);
      nexuses.add(add(parent + "/bus", Role.NEXUS, List.of(), List.of()));
    }
    for (int i = dice.between(1, 3); i > 0; i--) {
      add(dice.pick(nexuses) + "/sd", Role.DISK, diskMinors(), List.of());
    }
    if (dice.oneIn(4)) {
      add(dice.pick(nexuses) + "/widget", Role.WIDGET, List.of("a"), List.of());
    }
    for (int i = dice.between(0, 2); i > 0; i--) {
      add("/vhci/disk", Role.MULTIPATH, diskMinors(), dice.some(nexuses, dice.between(1, 3)));
    }
    if (minors.size() > 1 && dice.oneIn(2)) {
      addDriver("/mirror", Role.MIRROR, dice.between(2, 3));
    }
    // A driver that relays needs threads, which are slow.
    for (int i = dice.oneIn(6) ? dice.between(1, 2) : 0; i > 0; i--) {
      addDriver("/relay", Role.RELAYING, dice.between(1, 2));
    }
    for (int i = dice.between(0, 3); i > 0; i--) {
      addDriver("/layer", dice.pick(ANSWERING), dice.between(1, 2));
    }
    return devices;
  }

  private List<String> diskMinors() {
    return dice.oneIn(4)
        ? List.of("a", dice.oneIn(4) ? "usr" : "export")
        : List.of("a", "b", "c").subList(0, dice.between(1, 3));
  }

  private void addDriver(String name, Role role, int opens) {
    String parent = dice.oneIn(2) ? dice.pick(nexuses) : dice.oneIn(2) ? "/pseudo" : "";
    String minor =
        role == Role.RELAYING ? dice.pick(List.of("a", "a", "a", "export", "export", "usr")) : "a";
    add(parent + name, role, List.of(minor), dice.some(minors, opens));
  }

  private String add(String name, Role role, List<String> names, List<String> below) {
    String extra = dice.oneIn(4) ? "self_identifying = true\n" : "";
    var device = new Device(name + "@" + devices.size(), role, names, below, extra);
    devices.add(device);
    minors.addAll(device.minorPaths());
    return device.path();
  }
}
