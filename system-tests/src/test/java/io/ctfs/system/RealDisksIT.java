package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.contract.Ctfs;
import io.ctfs.contract.Device;
import io.ctfs.contract.DeviceState;
import io.ctfs.contract.HeldDevice;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** File system tools on a minor, through all that can happen to it. */
class RealDisksIT {
  private static final String NODE = "/pci@0/sd@0";

  private Mount mount;
  private String loop;

  @AfterEach
  void cleanUp() {
    try {
      if (mount != null) {
        mount.close();
      }
    } finally {
      if (loop != null) {
        Child.ok("losetup", "--detach", loop);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void dataSurvivesFenceOfflineRestartAndRepair(boolean onLoopDevice) throws Exception {
    mount = new Mount();
    String image = mount.folder + "/dïsk 1.img";
    Child.ok(
        "sh",
        "-c",
        "truncate -s 48M \"$0/$(printf 'd\\303\\257sk 1.img')\"; ln \"$0\"/d*.img \"$0/plain.img\"",
        mount.folder.toString());
    String plain = mount.folder + "/plain.img";
    if (onLoopDevice) {
      Host.requireRoot("to make a loop device");
      Host.require(Files.exists(Path.of("/dev/loop-control")), "loop devices");
      loop = Child.ok("losetup", "--find", "--show", plain);
    }
    String config =
        mount.machineFile(
            "[[device]]\npath = \"%s\"\nbacking = \"%s\"\nlink = \"dsk/d0\""
                .formatted(NODE, onLoopDevice ? loop : image));
    mount.start("--config", config, "--retry-interval", "100ms");
    String minor = mount.path("dev/dsk/d0");

    // The file system takes the first 40 MiB, and dd the rest.
    Path payload = Files.createDirectory(mount.folder.resolve("files")).resolve("payload");
    Child.ok("dd", "if=/dev/urandom", "of=" + payload, "bs=1M", "count=4", "iflag=fullblock");
    Child.ok("mkfs.ext4", "-q", "-d", payload.getParent().toString(), minor, "40M");
    Child.ok("e2fsck", "-fy", minor);
    Child.ok("dd", "if=" + payload, "of=" + minor, "bs=1M", "seek=40", "conv=fsync");
    assertThat(Files.size(Path.of(minor))).isEqualTo(48 << 20);

    Ctfs ctfs = Ctfs.connect(mount.point);
    try (var template =
            ctfs.deviceContracts()
                .template()
                .acceptable(Set.of(DeviceState.ONLINE, DeviceState.OFFLINE));
        HeldDevice held = template.open("dev/dsk/d0", Device.Access.WRITE)) {
      ctfs.fault("fault.io.disk.predictive-failure", NODE);
      Child.until(() -> mount.status(NODE).contains("fenced"));
      assertThat(Child.run("dd", "if=" + minor, "count=1").output())
          .endsWith("No such device or address");
      held.device().write(ByteBuffer.wrap(Files.readAllBytes(payload)), 44 << 20);
    }
    Child.until(() -> mount.status(NODE).contains("flags=retired,offline"));

    mount.stop();
    mount.start("--config", config);
    assertThat(Child.run("e2fsck", "-fn", minor).output()).contains("No such device or address");
    ctfs.repair(NODE);
    Child.until(() -> mount.status(NODE).contains("flags=none"));

    for (String device : List.of(minor, onLoopDevice ? loop : plain)) {
      Child.ok("e2fsck", "-fn", device);
      Child.ok(
          "sh", "-c", "debugfs -R 'cat payload' \"$0\" | cmp - \"$1\"", device, payload.toString());
      Child.ok(
          "bash",
          "-c",
          "dd if=\"$0\" bs=1M skip=40 | cmp - <(cat \"$1\" \"$1\")",
          device,
          payload.toString());
    }
  }
}
