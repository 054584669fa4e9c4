package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.Device;
import io.ctfs.kernel.host.MountTable;
import io.ctfs.kernel.host.Threads;
import io.ctfs.kernel.text.TextRecord;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Starting, stopping and examining the daemon. */
class DaemonIT {
  private Mount mount;

  @BeforeEach
  void makeFolder() {
    mount = new Mount();
  }

  @AfterEach
  void cleanUp() {
    if (mount != null) {
      mount.close();
    }
  }

  private static void assertFails(int status, String message, String... command) {
    Child.Result result = Child.run(command);
    assertThat(result.output())
        .startsWith("ctfs: ")
        .contains(message)
        .doesNotContain("Exception", "\tat ");
    assertThat(result.status()).isEqualTo(status);
  }

  @Test
  void sigtermUnmountsWhileReadersPollersAndAWriterAreBlocked() throws Exception {
    mount.start();
    Ctfs ctfs = Ctfs.connect(mount.point);
    List<Child> blocked = new ArrayList<>();
    try (var events = ctfs.deviceContracts().bundle();
        var template = ctfs.deviceContracts().template();
        var silent = template.open("dev/widget", Device.Access.READ)) {
      for (int i = 0; i < 20; i++) {
        blocked.add(Child.start("cat", mount.path("contract/device/pbundle")));
      }
      blocked.forEach(cat -> cat.awaitBlockedOn(mount.point.resolve("contract/device/pbundle")));
      blocked.add(
          Child.start(
              "sh", "-c", "echo offline >$0", mount.path("devices" + Mount.WIDGET + "/ctl")));
      events.take();
      var poller = new FutureTask<>(events::take);
      Threads.start("poller", poller);

      mount.stop();
      blocked.forEach(child -> assertThat(child.finish().status()).isNotZero());
      assertThatThrownBy(() -> poller.get(30, TimeUnit.SECONDS))
          .hasCauseInstanceOf(ContractException.class);
    } finally {
      blocked.forEach(Child::close);
    }
  }

  @Test
  void daemonModeReturnsOnceTheMountAnswersAndUnmountStopsIt() throws Exception {
    assertThat(Child.ok(mount.command("--daemon"))).isEqualTo("ctfs is mounted at " + mount.point);
    String pid = TextRecord.parse(Files.readString(mount.point.resolve("ctfs/status"))).get("pid");
    assertFails(1, "already mounted", mount.command("--daemon"));
    assertFails(
        1,
        "is in use by another ctfs",
        Host.CTFS,
        "mount",
        mount.folder + "/second",
        "--state-dir",
        mount.state.toString());

    try (Child log = Child.start(Host.CTFS, "log", "--follow", mount.path(""))) {
      mount.change(Mount.DISK, "retire");
      log.awaitOutput(Mount.DISK + " is offline");
      Child.until(
          () ->
              Files.readString(mount.state.resolve("daemon.log"))
                  .contains(Mount.DISK + " is offline"));
      assertThat(Child.ok(Host.CTFS, "unmount", mount.path(""))).isEmpty();
      assertThat(log.finish().status()).isZero();
    }
    assertThat(mount.isMounted()).isFalse();
    Child.until(() -> !Files.exists(Path.of("/proc", pid, "exe")));
    assertFails(1, "is not mounted at", Host.CTFS, "unmount", mount.path(""));
    assertFails(1, "start it with 'ctfs mount", Host.CTFS, "log", mount.path(""));
  }

  @Test
  void theDaemonEndsWhenSomebodyElseUnmountsIt() {
    mount.start();
    Child.ok("fusermount", "-u", mount.path(""));
    assertThat(mount.daemon().finish().status()).isZero();
  }

  @Test
  void doctorFindsAStaleMountAndBothItsCuresWork() {
    String[] doctor = {Host.CTFS, "doctor", mount.path(""), "--state-dir", mount.state.toString()};
    mount.start();
    assertThat(Child.run(doctor).output()).contains(mount.point + " answers");
    for (boolean remount : List.of(true, false)) {
      // The helper that would clear the mount goes first.
      ProcessHandle.of(mount.daemon().pid())
          .orElseThrow()
          .children()
          .forEach(ProcessHandle::destroyForcibly);
      mount.daemon().close();
      Child.Result stale = Child.run(doctor);
      assertThat(stale.status()).isEqualTo(1);
      assertThat(stale.output())
          .contains(mount.point + " is stale", "cure: run 'ctfs unmount " + mount.point + "'");
      if (remount) {
        mount.start();
      }
    }
    Child.ok(Host.CTFS, "unmount", mount.path(""));
    assertThat(mount.isMounted()).isFalse();
    // A daemon that stops well removes the trace instances that the crashes have left.
    mount.start();
  }

  @Test
  void badInputIsNamedAndMakesNothing() throws IOException {
    String disk = "[[device]]\npath = \"/a@0\"\n";
    assertFails(2, "'soon' is not a duration", mount.command("--ack-timeout", "soon"));
    assertFails(2, "must be from 1ms", mount.command("--retry-interval", "0s"));
    assertFails(2, "Did you mean: ctfs mount", Host.CTFS, "mont");
    assertFails(1, "cannot read /no/file: no such file", mount.command("--config", "/no/file"));
    assertFails(
        1,
        "machine.toml:3: unknown key 'lnk'",
        mount.command("--daemon", "--config", mount.machineFile(disk + "lnk = \"x\"")));
    assertFails(
        1,
        "machine.toml:3: cannot use the backing",
        mount.command("--config", mount.machineFile(disk + "backing = \"none.img\"")));
    assertFails(
        1,
        "must lie outside the mount point",
        mount.command("--config", mount.machineFile(disk + "backing = \"system/dev/x\"")));
    assertFails(
        1,
        "state folder: " + mount.path("state") + " must lie outside the mount point",
        Host.CTFS,
        "mount",
        mount.path(""),
        "--state-dir",
        mount.path("state"));
    assertFails(
        1,
        "machine.toml:3: cannot load the driver a.B: give its jar",
        mount.command("--config", mount.machineFile(disk + "class = \"a.B\"")));
    assertFails(
        1,
        "machine.toml:1: unknown keyword",
        mount.command("--io-retire-conf", mount.machineFile(disk)));
    assertFails(
        1,
        "is not empty",
        Host.CTFS,
        "mount",
        mount.folder.toString(),
        "--state-dir",
        mount.folder + "-state");
    assertFails(
        1,
        "is not a directory",
        Host.CTFS,
        "mount",
        mount.folder + "/machine.toml",
        "--state-dir",
        mount.state.toString());
    try (Stream<Path> made = Files.list(mount.folder)) {
      assertThat(made).containsExactly(mount.folder.resolve("machine.toml"));
    }
  }

  @Test
  void theDemoPlaysOnAMountAndLeavesNothing() throws IOException {
    try (Child demo =
        new Child(Map.of("TMPDIR", mount.folder.toString()), List.of(Host.CTFS, "demo"))) {
      Child.Result result = demo.finish();
      assertThat(result.output())
          .containsSubsequence(
              "real process",
              "agrees",
              "c1t1d0s0 is offline",
              "vetoes",
              "is fenced",
              "ENXIO",
              "c3t1d0s0 is offline",
              "is repaired",
              "intact",
              "last good side",
              "it missed");
      assertThat(result.status()).isZero();
    }
    assertThat(MountTable.all()).noneMatch(left -> left.point().startsWith(mount.folder));
    assertThat(mount.folder).isEmptyDirectory();
  }
}
