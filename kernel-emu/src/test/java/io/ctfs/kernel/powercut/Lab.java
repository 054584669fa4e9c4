package io.ctfs.kernel.powercut;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.host.Threads;
import io.ctfs.kernel.rcm.ScriptHost;
import io.ctfs.kernel.rules.Fd;
import io.ctfs.kernel.rules.KernelRig;
import io.ctfs.kernel.rules.Rig;
import io.ctfs.kernel.rules.Setup;
import io.ctfs.kernel.rules.Task;
import io.ctfs.kernel.storage.StateFolder;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Phaser;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** One run of a kernel on a simulated disk. Each call returns when no background work is left. */
final class Lab implements AutoCloseable {
  static final String LONE = "/lone@0";
  static final String SWAPPED = "/swapped@0";
  static final String FIRST_SIDE = "/side@0";
  static final String SECOND_SIDE = "/side@1";
  static final String MIRROR = "/mirror@0";

  private static final String DISKS =
      """
      [[device]]
      path = "/lone@0"
      size = "512B"
      [[device]]
      path = "/swapped@0"
      devid = "first"
      size = "512B"
      [[device]]
      path = "/side@0"
      size = "512B"
      [[device]]
      path = "/side@1"
      size = "512B"
      """;
  private static final String MIRRORED =
      """
      [[device]]
      path = "/mirror@0"
      class = "mirror"
      properties.sides = ["/devices/side@0:a", "/devices/side@1:a"]
      """;

  private final Phaser busy = new Phaser(1);
  private final StateFolder storage;
  private final KernelRig rig;
  private final Task root;

  /** Without the mirror, it keeps process contracts as a mount of root's does. */
  Lab(SimulatedDisk disk, boolean mirrored) throws SetupException {
    this(StateFolder.open(stateFolder(disk)), mirrored);
  }

  private Lab(StateFolder storage, boolean mirrored) {
    this.storage = storage;
    try {
      Setup setup = Setup.USUAL.withExtra(mirrored ? DISKS + MIRRORED : DISKS);
      var booted = new KernelRig(setup, storage, this::execute, ScriptHost.NONE);
      settle();
      rig = mirrored ? booted : booted.withSurvivors();
    } catch (RuntimeException e) {
      storage.close();
      throw e;
    }
    root = rig.spawn(Setup.ROOT);
    settle();
  }

  /** Ends this run, which has no mirror yet, with nothing saved or synced. The next has one. */
  Lab killAndAddMirror() {
    rig.close();
    return new Lab(storage, true);
  }

  static Path stateFolder(SimulatedDisk disk) {
    return disk.root().resolve("var/state");
  }

  private void execute(Runnable work) {
    busy.register();
    Threads.start(
        "worker",
        () -> {
          try {
            work.run();
          } finally {
            busy.arriveAndDeregister();
          }
        });
  }

  private void settle() {
    try {
      busy.awaitAdvanceInterruptibly(busy.arrive(), Rig.PATIENCE.toSeconds(), TimeUnit.SECONDS);
    } catch (InterruptedException | TimeoutException e) {
      throw new RuntimeException("the background work does not end", e);
    }
  }

  /** Writes a command, and runs {@code reported} at the moment when the write returns. */
  void command(String file, String command, Runnable reported) {
    root.echo(file, command);
    reported.run();
    settle();
  }

  void change(String node, String command, Runnable reported) {
    command("devices" + node + "/ctl", command, reported);
  }

  /** Writes the first byte. The second is never blank, as on a disk that has a label. */
  void write(String node, String value, boolean sync) {
    try (Fd device = root.open("devices" + node + ":a", "w")) {
      device.write(value + "L");
      if (sync) {
        root.fsync(device.number());
      }
    }
  }

  String read(String node) {
    try (Fd device = root.open("devices" + node + ":a", "r")) {
      return device.read(1).replace('\0', '0');
    }
  }

  Map<String, String> status(String node) {
    return root.record("devices" + node + "/status");
  }

  String cat(String file) {
    return root.cat(file);
  }

  List<String> warnings() {
    return cat("ctfs/log").lines().filter(line -> line.contains("warning")).toList();
  }

  /** Makes a process contract, and returns its id. */
  int newContract() {
    try (Fd template = root.open("contract/process/template", "rw")) {
      template.write("activate");
      root.fork();
      template.write("clear");
    }
    return Integer.parseInt(root.record("contract/process/latest").get("id"));
  }

  /** A clean stop. */
  @Override
  public void close() throws ErrnoException {
    try {
      rig.kernel().detachDrivers();
      settle();
      rig.close();
      rig.kernel().saveState();
    } finally {
      storage.close();
    }
  }
}
