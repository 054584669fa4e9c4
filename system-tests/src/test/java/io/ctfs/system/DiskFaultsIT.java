package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What only a real mount can show of disk faults: Linux's flags, signals, locks and holes. */
class DiskFaultsIT {
  private Mount mount;
  private String disk;

  @BeforeEach
  void mountIt() {
    mount = new Mount().start();
    disk = mount.path("dev/dsk/c1t1d0s0");
  }

  @AfterEach
  void unmount() {
    if (mount != null) {
      mount.close();
    }
  }

  private void tell(String command) {
    assertThat(mount.change(Mount.DISK, command).status()).isZero();
  }

  private void awaitWaiting(int count) {
    Child.until(
        () -> Files.readString(Path.of(mount.path("fm/rules"))).endsWith("=" + count + "\n"));
  }

  private Child startWrite() {
    return Child.start("dd", "if=/dev/zero", "of=" + disk, "count=1", "conv=notrunc");
  }

  @Test
  void ctlTakesAnyNameAndSaysWhyItIsRefused() throws IOException {
    assertThat(mount.ok("ctfs", "ctl", disk, "io", "slow delay=1ms", "ops=read,flush")).isEmpty();
    assertThat(Files.readString(Path.of(mount.path("fm/rules"))))
        .isEqualTo(
            "id=1 path=" + Mount.DISK + " effect=slow delay=1ms ops=read,flush hits=0 waiting=0\n");
    Child.Result refused = mount.run("ctfs", "ctl", "c1t1d0", "io", "hnag");
    assertThat(refused.status()).isEqualTo(1);
    assertThat(refused.output()).startsWith("ctfs: ").contains("did you mean 'hang'?");
  }

  @Test
  void eachWayToWriteSynchronouslySurvivesAPowerCut() {
    tell("cache on");
    Child.ok(
        Host.PYTHON,
        "-c",
        """
        import os, sys
        ways = [(0, 0), (os.O_SYNC, 0), (os.O_DSYNC, 0), (0, os.RWF_DSYNC), (0, 0)]
        for sector, (of_open, of_write) in enumerate(ways):
            os.pwritev(os.open(sys.argv[1], os.O_WRONLY | of_open), [b"w"], 512 * sector, of_write)
        """,
        disk);
    tell("powercut");
    assertThat(
            Child.ok(Host.PYTHON, "-c", "print(list(open('" + disk + "','rb').read(2560)[::512]))"))
        .isEqualTo("[0, 119, 119, 119, 0]");
  }

  @Test
  void aDiscardFreesRoomInTheImage() {
    String image = mount.state + "/images" + Mount.DISK + "/minor=a.img";
    Child.ok("dd", "if=/dev/urandom", "of=" + disk, "bs=1M", "count=4", "conv=notrunc,fsync");
    long before = Long.parseLong(Child.ok("stat", "--format=%b", image));
    Child.ok("fallocate", "--punch-hole", "--length=3M", disk);
    Child.ok("cmp", "--bytes=3M", disk, "/dev/zero");
    assertThat(Long.parseLong(Child.ok("stat", "--format=%b", image))).isLessThan(before / 2);
  }

  @Test
  void aHungWriterCanBeKilledAndAStopFailsTheRestAndFlushesTheCache() {
    tell("cache on");
    Child.ok("sh", "-c", "printf precious | dd conv=notrunc of=\"$0\"", disk);
    tell("io hang");
    try (Child first = startWrite()) {
      awaitWaiting(1);
      if (Host.hasLinux(6, 2)) {
        try (Child second = startWrite()) {
          awaitWaiting(2);
          second.signal("KILL");
          assertThat(second.finish().status()).isEqualTo(128 + 9);
        }
        awaitWaiting(1);
      }
      mount.stop();
      assertThat(first.finish().status()).isEqualTo(1);
    }
    mount.start();
    assertThat(Child.ok("head", "--bytes=8", disk)).isEqualTo("precious");
  }
}
