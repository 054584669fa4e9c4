package io.ctfs.kernel.rules;

import static io.ctfs.kernel.rules.Setup.ALICE;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;

/** Minors: their I/O, their permissions, and the fence. */
public class SpecfsRulesTest extends Scenario {
  private static final int SIZE = 1 << 20;

  @Test
  void theFenceStopsOpenAccessAndSetattrOnEveryMinorEvenForRoot() {
    hold(disk, "aset online,offline");
    change(disk, "retire");
    for (String file : List.of(minor(disk), minor(disk + ":b"))) {
      for (String flags : List.of("r", "w", "rwn")) {
        assertErrno("ENXIO", () -> root.open(file, flags));
      }
      assertErrno("ENXIO", () -> root.access(file, "r"));
      assertErrno("ENXIO", () -> root.access(file, ""));
      assertErrno("ENXIO", () -> root.chmod(file, 0777));
    }
    assertThat(root.stat(minor(disk)))
        .extracting(Task.Stat::mode, Task.Stat::size)
        .containsExactly(0100666, (long) SIZE);
  }

  @Test
  void anOpenDescriptorWorksBehindTheFence() {
    Holding holder = hold(disk, "aset online,offline");
    int fd = holder.device().number();
    change(disk, "retire");
    holder.task().write(fd, "behind the fence", 4090);
    holder.task().fsync(fd);
    assertThat(holder.task().read(fd, 16, 4090)).isEqualTo("behind the fence");
    assertThat(holder.device().isReadable()).isTrue();
    holder.device().close();
    eventually(
        () -> assertThat(root.record("devices" + disk + "/status")).containsEntry("opens", "0"));
  }

  @Test
  void anOfflineMinorDoesNotOpen() {
    change(disk, "offline");
    assertErrno("ENXIO", () -> root.open(minor(disk), "r"));
    change(disk, "online");
    root.open(minor(disk), "r").close();
  }

  @Test
  void aMinorHasAFixedSizeAndItsOwnData() {
    int a = root.openNumber(minor(disk), "rw");
    int b = root.openNumber(minor(disk + ":b"), "r");
    assertThat(root.record("devices" + disk + "/status")).containsEntry("opens", "2");
    assertThat(root.write(a, "12345", SIZE - 3)).isEqualTo(3);
    assertErrno("ENOSPC", () -> root.write(a, "6", SIZE));
    assertThat(root.read(a, 100, SIZE - 4)).isEqualTo("\0" + "123");
    assertThat(root.read(a, 100, SIZE)).isEmpty();
    assertThat(root.read(b, 3, SIZE - 3)).isEqualTo("\0\0\0");
    assertErrno("EBADF", () -> root.write(b, "x", 0));
  }

  @Test
  void theModeDecidesWhoOpensAMinorAndOnlyItsOwnerChangesThat() {
    Task alice = rig.spawn(ALICE);
    String file = minor(disk + ":b");
    assertErrno("EACCES", () -> alice.open(file, "r"));
    assertErrno("EPERM", () -> alice.chmod(file, 0666));
    root.chmod(file, 0604);
    alice.open(file, "r").close();
    assertErrno("EACCES", () -> alice.open(file, "rw"));
    assertErrno("EACCES", () -> alice.access(file, "w"));
  }

  @Test
  void ioFailsOnCommandAndForGoodOnADescriptorWhoseDeviceWasRemoved() {
    Fd device = root.open(minor(disk), "rw");
    change(disk, "io eio");
    assertErrno("EIO", () -> device.read(1));
    change(disk, "io ok");
    device.write("kept");
    change(disk, "remove");
    assertErrno("EIO", () -> device.write("x"));
    assertErrno("ENXIO", () -> root.open(minor(disk), "r"));
    change(disk, "insert");
    assertErrno("EIO", () -> device.read(1));
    assertThat(root.open(minor(disk), "r").read(4)).isEqualTo("kept");
  }

  @Test
  void aWriterWhoseEveryWriteComesAfterAStormOfPollsIsToldOnceAboutODirect() {
    Fd device = root.open(minor(disk), "rw");
    for (int i = 0; i < 300; i++) {
      device.task().poll(device.number());
      device.read(1);
    }
    device.write("direct");
    assertThat(log(root)).noneMatch(line -> line.contains("io_uring"));

    for (int write = 0; write < 2; write++) {
      for (int i = 0; i < 255; i++) {
        device.task().poll(device.number());
      }
      device.write("buffered");
    }
    assertThat(log(root)).filteredOn(line -> line.contains("io_uring")).hasSize(1);
  }
}
