package io.ctfs.kernel.rules;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.storage.StateFile;
import io.ctfs.kernel.text.TextRecord;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The mirror: what it gives up, what it refuses, and what it never serves. */
class MirrorTest extends Scenario {
  private static final String MIRROR = "/pseudo/mirror@0";
  private static final Setup MIRRORED =
      Setup.USUAL.withExtra(
          """
          [[device]]
          path = "/pseudo/mirror@0"
          class = "mirror"
          properties.sides = ["/devices/bus@0/sd@1:a", "/devices/bus@0/sd@10:a"]
          """);

  @BeforeEach
  void startWithBothSidesGood() {
    boot(MIRRORED);
    awaitWhole();
    write(MIRROR, "old");
  }

  private void awaitWhole() {
    eventually(() -> assertThat(condition(MIRROR)).isEqualTo("online none"));
  }

  private void write(String node, String text) {
    try (Fd device = root.open(minor(node), "w")) {
      device.write(text);
    }
  }

  private String read(String node) {
    try (Fd device = root.open(minor(node), "r")) {
      return device.read(3);
    }
  }

  private void crash(Setup setup) {
    rig.close();
    ((KernelRig) rig).boot(setup);
    root = rig.spawn(Setup.ROOT);
  }

  @Test
  void itGivesUpOneSideTellsItsUsersAndCopiesBackAfterARepair() {
    assertThat(List.of(read(disk), read(otherDisk))).containsOnly("old");
    assertThat(root.stat(minor(MIRROR)).size()).isEqualTo(1 << 20);
    Holding user = hold(MIRROR, "informative online,degraded");
    change(disk, "retire");
    assertThat(condition(disk)).isEqualTo("offline retired,offline");
    assertThat(user.events().drain()).containsExactly("degraded info");
    write(MIRROR, "new");
    change(disk, "unretire");
    assertThat(user.events().event()).containsEntry("type", "online");
    change(otherDisk, "retire");
    assertThat(read(MIRROR)).isEqualTo("new");
  }

  @Test
  void itVetoesTheLossOfItsLastGoodSide() {
    change(disk, "retire");
    assertErrno("EBUSY", () -> change(otherDisk, "retire"));
    assertThat(log(root)).last().asString().endsWith("is the last good side of the mirror");
    assertThat(read(MIRROR)).isEqualTo("old");
  }

  @Test
  void aRefusedRetireOfBothSidesLeavesItWhole() {
    assertErrno("EBUSY", () -> change(bus, "retire"));
    awaitWhole();
  }

  @ParameterizedTest
  @ValueSource(strings = {"io eio", "remove"})
  void aSideThatFailsIsDroppedUnnoticed(String failure) {
    change(disk, failure);
    assertThat(read(MIRROR)).isEqualTo("old");
    write(MIRROR, "new");
    change(disk, failure.equals("remove") ? "wait\ninsert" : "io ok");
    awaitWhole();
    assertThat(read(disk)).isEqualTo("new");
  }

  @Test
  void aStaleSideIsNotServedAfterACrashEvenIfItIsTheOnlyOneThere() {
    change(disk, "offline");
    write(MIRROR, "new");
    rig.close();
    KernelTask.perform(
        () ->
            new StateFile(((KernelRig) rig).storage(), "retire_store")
                .save(List.of(new TextRecord().put("path", otherDisk))));
    crash(MIRRORED);
    assertErrno("EIO", () -> read(MIRROR));
    change(otherDisk, "unretire");
    awaitWhole();
    assertThat(List.of(read(MIRROR), read(disk))).containsOnly("new");
  }

  @Test
  void afterACrashTheSidesAreMadeToAgreeButNotAfterACleanStop() {
    write(otherDisk, "odd");
    crash(MIRRORED);
    awaitWhole();
    assertThat(read(otherDisk)).isEqualTo("old");
    restart(MIRRORED);
    assertThat(log(root)).noneMatch(line -> line.contains("copies"));
    assertThat(condition(MIRROR)).isEqualTo("online none");
  }

  @Test
  void aReplacementForTheLastGoodSideIsNotTakenForIt() {
    change(disk, "retire");
    change(otherDisk, "remove\nwait\ninsert blank");
    eventually(
        () ->
            assertThat(root.record("devices" + otherDisk + "/status")).containsEntry("opens", "1"));
    assertErrno("EIO", () -> read(MIRROR));
  }
}
