package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What programs have written to a file system on a minor survives each way in which ctfs ends. */
class LoopMountsIT {
  /** $1 is the minor, and $2 a folder. The mount ends with the shell's mount namespace. */
  private static final String WRITE =
      "mkfs.ext4 -q \"$1\"; mount -o loop \"$1\" \"$2\"; echo precious >\"$2/file\"; ";

  private Mount mount;
  private String folder;

  @BeforeEach
  void makeFolder() throws IOException {
    Host.requireRoot("to mount a loop device");
    Host.require(Files.exists(Path.of("/dev/loop-control")), "loop devices");
    mount = new Mount();
    folder = Files.createDirectory(mount.folder.resolve("my files")).toString();
  }

  @AfterEach
  void cleanUp() {
    if (mount != null) {
      mount.close();
    }
  }

  private String readBack() {
    mount.start();
    String text =
        Child.ok(
            "unshare",
            "--mount",
            "sh",
            "-ec",
            "mount -o loop \"$0\" \"$1\"; cat \"$1/file\"; umount \"$1\"",
            mount.path("dev/dsk/c1t1d0s0"),
            folder);
    Child.until(() -> !Child.ok("losetup", "--list").contains(mount.point.toString()));
    return text;
  }

  @Test
  void aRefusalNamesTheLoopDeviceAndItsMountPointInPlaceOfMount() {
    mount.start();
    try (Child user =
        Child.start(
            "unshare",
            "--mount",
            "sh",
            "-ec",
            WRITE + "echo written; exec sleep 100",
            "sh",
            mount.path("dev/dsk/c1t1d0s0"),
            folder)) {
      user.awaitOutput("written");
      String loop =
          "open in the loop device /dev/loop\\d+ \\(the ext4 file system at %s in another mount namespace\\)"
              .formatted(Pattern.quote(folder));

      assertThat(
              mount
                  .run("ctfs", "inject", "fault.io.disk.predictive-failure", "c1t1d0", "--wait")
                  .output())
          .containsPattern("is " + loop + ", and nobody")
          .containsPattern("still " + loop)
          .doesNotContain("pid");
    }
    Child.until(() -> mount.status(Mount.DISK).contains("opens=0"));
  }

  @Test
  void aRefusalNamesTheMountPointOfFuse2fs() {
    Host.require(Child.run("sh", "-c", "command -v fuse2fs").status() == 0, "fuse2fs");
    mount.start();
    Child.ok(
        "sh",
        "-ec",
        "mkfs.ext4 -q \"$0\"; fuse2fs \"$0\" \"$1\"",
        mount.path("dev/dsk/c1t1d0s0"),
        folder);
    try {
      assertThat(mount.run("cfgadm", "-c", "unconfigure", "c1t1d0").output())
          .contains("the fuse.ext4 file system at " + folder);
    } finally {
      Child.ok("umount", folder);
    }
    Child.until(() -> mount.status(Mount.DISK).contains("opens=0"));
  }

  @Test
  void unmountSyncsItAndNamesIt() {
    Child.ok(mount.command("--daemon"));
    String said =
        Child.ok(
            "unshare",
            "--mount",
            "sh",
            "-ec",
            WRITE + "\"$0\" unmount \"$3\"",
            Host.CTFS,
            mount.path("dev/dsk/c1t1d0s0"),
            folder,
            mount.path(""));

    assertThat(said)
        .startsWith("ctfs: warning: the ext4 file system at " + folder + " lies on " + mount.point)
        .contains("has been synced");
    assertThat(readBack()).isEqualTo("precious");
  }

  @Test
  void aHungDiskDoesNotHoldUpTheUnmount() {
    mount.start();
    String said =
        Child.ok(
            "unshare",
            "--mount",
            "sh",
            "-ec",
            WRITE + "echo io hang >\"$3/devices" + Mount.DISK + "/ctl\"; \"$0\" unmount \"$3\"",
            Host.CTFS,
            mount.path("dev/dsk/c1t1d0s0"),
            folder,
            mount.path(""));

    assertThat(said).contains("could not be synced").doesNotContain("has not ended");
    assertThat(mount.daemon().finish().status()).isZero();
  }

  @ParameterizedTest
  @CsvSource({
    "true, in another mount namespace lies on",
    "exec 3<\"$2\"; umount -l \"$2\", WARN /dev/loop"
  })
  void sigtermSyncsItEvenWhereTheDaemonCannotSeeIt(String hide, String warning) {
    mount.start();
    try (Child user =
        Child.start(
            "unshare",
            "--mount",
            "sh",
            "-ec",
            WRITE + hide + "; echo written; exec sleep 100",
            "sh",
            mount.path("dev/dsk/c1t1d0s0"),
            folder)) {
      user.awaitOutput("written");
      mount.daemon().signal("TERM");
      Child.Result stopped = mount.daemon().finish();
      assertThat(stopped.status()).isZero();
      assertThat(stopped.output()).contains(warning, "has been synced");
    }
    assertThat(readBack()).isEqualTo("precious");
  }

  @Test
  void theEndOfCtfsRunSyncsItAndNamesIt() {
    String said =
        Child.ok(
            Host.CTFS,
            "run",
            "--state-dir",
            mount.state.toString(),
            "--",
            "sh",
            "-ec",
            WRITE,
            "sh",
            "/system/dev/dsk/c1t1d0s0",
            folder);

    assertThat(said)
        .startsWith(
            "ctfs: warning: the ext4 file system at " + folder + " lies on /system/devices");
    assertThat(readBack()).isEqualTo("precious");
  }
}
