package io.ctfs.kernel.simulation;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceFlag;
import java.time.Duration;
import java.util.List;
import java.util.function.Predicate;

/** The steps that an administrator takes, and those that the hardware takes by itself. */
record AdminSteps(
    Boot boot, Transcript transcript, StateDisk disk, Unretires unretires, StoreBypass bypass) {
  private static final List<String> FAULTS = List.of("fault.io.first", "fault.io.second");

  void command(String path, String command) throws ErrnoException {
    transcript.tell("root: " + path + " < " + command);
    boot.root.call(path, OpenMode.WRITE, command);
  }

  void change(String node, String command) throws ErrnoException {
    command("devices" + node + "/ctl", command);
  }

  /** Mostly goes to a node that needs it, so that the machine does not stay broken. */
  void mend(Step step, Dice dice, DeviceFlag flag, String command) throws ErrnoException {
    change(needy(step, dice, node -> node.is(flag)), command);
  }

  private String needy(Step step, Dice dice, Predicate<DevInfo> needs) {
    return needs.test(boot.node(step.node()).orElse(boot.tree.root())) || dice.oneIn(4)
        ? step.node()
        : boot.nodes.stream()
            .filter(needs)
            .map(n -> n.path().text())
            .findFirst()
            .orElse(step.node());
  }

  void remove(Step step, Departures departures) throws ErrnoException {
    departures.pulling(true);
    try {
      change(step.node(), "remove");
    } finally {
      departures.pulling(false);
    }
  }

  void retire(Step step) throws ErrnoException {
    bypass.retireRequested();
    change(step.node(), "retire");
  }

  void offline(Step step, Dice dice, FileSystems fileSystems) throws ErrnoException {
    boolean force = dice.oneIn(3);
    if (force) {
      fileSystems.forcing(step.node());
    }
    change(step.node(), force ? "offline force" : "offline");
  }

  void fault(Step step, Dice dice) throws ErrnoException {
    bypass.retireRequested();
    String second = dice.oneIn(6) ? " " + step.minor().substring(0, step.minor().indexOf(':')) : "";
    command("fm/ctl", "fault " + dice.pick(FAULTS) + " " + step.node() + second);
  }

  void repair(Step step, Dice dice) throws ErrnoException {
    String node = needy(step, dice, n -> n.is(DeviceFlag.RETIRED) || n.is(DeviceFlag.RETIRING));
    unretires.requested(node);
    command("fm/ctl", (dice.oneIn(4) ? "acquit " : "repair ") + node);
  }

  void unretire(Step step, Dice dice) throws ErrnoException {
    String node = needy(step, dice, n -> n.is(DeviceFlag.RETIRED));
    unretires.requested(node);
    change(node, "unretire");
  }

  /** A device with a new identity repairs its slot. */
  void insert(Step step, Dice dice) throws ErrnoException {
    String node = needy(step, dice, n -> n.is(DeviceFlag.REMOVED));
    if (dice.oneIn(3)) {
      unretires.requested(node);
      change(node, "insert id" + dice.between(1, 99));
    } else {
      change(node, "insert");
    }
  }

  void breakIo(Step step, Dice dice) throws ErrnoException {
    if (dice.oneIn(2)) {
      change(step.node(), "io eio");
    } else {
      mend(step, dice, DeviceFlag.FAILING, "io ok");
    }
  }

  void fillStateDisk(Dice dice) {
    int writes = dice.between(1, 3);
    transcript.tell("the state folder refuses the next writes: " + writes);
    disk.refuseWrites(writes);
  }

  void clock(Step step, Dice dice) {
    var time = Duration.ofMillis(dice.pick(List.of(300, 1_000, 4_000, 10_000, 25_000, 60_000)));
    transcript.tell("clock: " + time.toMillis() + " ms");
    if (step.jobs() == Step.ALL_JOBS) {
      boot.clock().pass(time);
    } else {
      boot.clock().stall(time);
    }
  }

  void mendAllIo() throws ErrnoException {
    for (DevInfo top : boot.tree.root().children().values()) {
      change(top.path().text(), "io ok");
    }
  }

  /** Clears every fault, and every entry of the store. */
  void repairAll() {
    for (DevInfo node : boot.nodes.subList(1, boot.nodes.size())) {
      unretires.requested(node.path().text());
      try {
        boot.root.call("fm/ctl", OpenMode.WRITE, "repair " + node.path());
      } catch (ErrnoException notFaultyOrUnderWay) {
        // What is left at the end shows whether it has worked.
      }
      boot.workers.run(Step.ALL_JOBS);
    }
  }
}
