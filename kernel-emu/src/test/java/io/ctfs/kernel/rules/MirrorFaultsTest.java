package io.ctfs.kernel.rules;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.fm.ErrorTelemetry;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Sides that hang, stumble and lose their power, and what the mirror's status says of them. */
class MirrorFaultsTest extends MirrorScenario {

  @Test
  void itsStatusNamesEachSideAndFollowsAResync() {
    assertThat(status())
        .containsEntry("side0", "/hba@0/sd@0:a")
        .containsEntry("side1", "/dev/dsk/c1t1d0s0")
        .doesNotContainKey("resync_percent");
    letTheSecondSideGoStale();
    write(mirror, 0, "the other half");
    assertThat(health()).isEqualTo("degraded good offline");
    change(SECOND, "io hang offset=" + PLACE + " length=1\nonline");
    awaitHeldIo();
    assertThat(health()).isEqualTo("degraded good resyncing");
    assertThat(status()).containsEntry("resync_percent", "50").containsEntry("state", "degraded");
    write(mirror, 0, "meanwhile");
    assertThat(at(MIRROR)).isEqualTo("new");
    change(SECOND, "io ok");
    awaitWholeWith("new");
    assertThat(read(SECOND, 0, 9)).isEqualTo("meanwhile");
  }

  @Test
  void aHungSideIsWaitedForOnceAndTakenBackOnlyWhenItIsPutRight() {
    change(FIRST, "io hang");
    var write = startWrite(mirror, PLACE, "new");
    rig.pass(TIMEOUT);
    assertThat(write.join()).isEqualTo("ok");
    rig.pass(ErrorTelemetry.GATHERING);
    assertThat(root.cat("fm/errlog")).contains("disk.tran path=" + FIRST, "timeout");
    change(disk, "io ok");
    change(MIRROR, "wait");
    assertThat(health()).isEqualTo("degraded faulted good");
    write(mirror, PLACE, "end");
    change(FIRST, "io ok");
    awaitWholeWith("end");
  }

  @ParameterizedTest
  @CsvSource({"remove,removed", "retire,retired", "offline,offline"})
  void aHungSideHoldsUpNoOpenAndIsGivenUpAtOnceWhenItGoes(String command, String state) {
    change(SECOND, "io hang");
    var write = startWrite(mirror, PLACE, "new");
    assertThat(read(MIRROR, 0, 1)).isEqualTo("\0");
    change(SECOND, command);
    assertThat(write.join()).isEqualTo("ok");
    awaitHealth("degraded good " + state);
    assertThat(at(MIRROR)).isEqualTo("new");
  }

  @Test
  void aHungPathDoesNotCostItAMultipathSide() {
    boot(
        MIRRORED.withExtra(
            MIRRORED.extra().replace("link =", "paths = ['/fc@0', '/fc@1']\nlink =")));
    change("/fc@0", "io hang");
    var write = startWrite(open(MIRROR), PLACE, "new");
    rig.pass(TIMEOUT);
    assertThat(write.join()).isEqualTo("ok");
    assertThat(health()).isEqualTo("optimal good good");

    change("/fc@0", "io ok\nio eio");
    change("/fc@1", "io eio");
    write(open(MIRROR), PLACE, "end");
    assertThat(health()).isEqualTo("degraded good faulted");
    change("/fc@1", "io ok");
    awaitWholeWith("end");
  }

  @ParameterizedTest
  @ValueSource(strings = {"read", "write", "flush"})
  void passingErrorsCostNoSide(String op) {
    change("/hba@0", "io eio count=2 ops=" + op);
    write(mirror, PLACE, "new");
    flush(mirror);
    assertThat(at(MIRROR)).isEqualTo("new");
    assertThat(root.cat("fm/rules")).isEmpty();
    assertThat(log(root)).noneMatch(line -> line.contains("degraded"));
    awaitWholeWith("new");
  }

  @Test
  void aSideThatKeepsFailingReadsIsDiagnosedAndRetired() {
    change(FIRST, "io eio ops=read");
    for (int i = 0; i < 10; i++) {
      assertThat(at(MIRROR)).isEqualTo("old");
    }
    rig.pass(ErrorTelemetry.GATHERING);
    awaitHealth("degraded retired good");
  }

  @Test
  void withBothSidesBrokenItIsFailedUntilTheCurrentOneWorks() {
    change("/hba@0", "io eio");
    assertErrno("EIO", () -> write(mirror, PLACE, "new"));
    assertThat(health()).isEqualTo("failed faulted faulted");
    change(FIRST, "io ok");
    awaitHealth("failed stale faulted");
    assertErrno("EIO", () -> at(MIRROR));
    change(SECOND, "io ok");
    awaitWholeWith("old");
  }

  @ParameterizedTest
  @ValueSource(strings = {"/dev/dsk/c1t1d0s0", "c1t1d0", SECOND})
  void aStaleSideCanBeForcedIntoServiceForGood(String name) {
    letTheSecondSideGoStale();
    change(FIRST, "remove\nwait");
    change(SECOND, "online");
    awaitHealth("failed removed stale");
    assertErrno("EIO", () -> at(MIRROR));
    change(MIRROR, "force " + name);
    assertThat(health()).isEqualTo("degraded removed good");
    assertThat(at(MIRROR)).isEqualTo("old");
    restart(MIRRORED);
    awaitWholeWith("old");
  }

  @Test
  void soItCanWhenTheCurrentSideIsThereAndBroken() {
    letTheSecondSideGoStale();
    change(FIRST, "io eio");
    change(SECOND, "online");
    awaitHealth("failed faulted stale");
    change(MIRROR, "force c1t1d0");
    assertThat(at(MIRROR)).isEqualTo("old");
    awaitHealth("degraded faulted good");
  }

  @Test
  void aForceThatMakesNoSenseIsRefusedAndChangesNothing() {
    letTheSecondSideGoStale();
    assertErrno("EBUSY", () -> change(MIRROR, "force c1t1d0"));
    change(FIRST, "remove\nwait");
    assertErrno("ENXIO", () -> change(MIRROR, "force c1t1d0"));
    assertErrno("EINVAL", () -> change(MIRROR, "force " + FIRST));
    assertErrno("EINVAL", () -> change(MIRROR, "force " + disk));
    assertThat(log(root)).last().asString().contains("unknown side", "/dev/dsk/c1t1d0s0");
    assertErrno("EINVAL", () -> change(MIRROR, "force"));
    assertErrno("ENOTSUP", () -> change(SECOND, "force c1t1d0"));
    change(FIRST, "insert");
    change(SECOND, "online");
    awaitWholeWith("new");
  }

  @ParameterizedTest
  @ValueSource(strings = {FIRST, SECOND})
  void aPowerCutOfOneSideLosesNothing(String side) {
    change("/hba@0", "cache on");
    write(mirror, PLACE, "new");
    change(side, "powercut");
    assertThat(read(mirror, PLACE, 3)).isEqualTo("new");
    assertThat(at(MIRROR)).isEqualTo("new");
    awaitWholeWith("new");
  }

  @ParameterizedTest
  @ValueSource(strings = {"powercut", "remove\nwait\ninsert"})
  void aPowerCutOfEverySideIsPassedOnToItsUsers(String cut) {
    change("/hba@0", "cache on");
    write(mirror, PLACE, "new");
    change("/hba@0", cut);
    assertErrno("EIO", () -> flush(mirror));
    change(MIRROR, "wait");
    awaitWholeWith("old");
    assertErrno("EIO", () -> read(mirror, PLACE, 3));
  }

  @Test
  void withNoCacheItsUsersOutliveTheRemovalOfEverySide() {
    change("/hba@0", "remove\nwait\ninsert");
    awaitWholeWith("old");
    assertThat(read(mirror, PLACE, 3)).isEqualTo("old");
  }

  @Test
  void sidesThatAPowerCutHasTornAreMadeEqual() {
    change("/hba@0", "cache on");
    write(mirror, 0, "n".repeat(64 * SECTOR));
    change("/hba@0", "powercut keep=random seed=1");
    String left = read(MIRROR, 0, 64 * SECTOR);
    assertThat(left).contains("n", "\0");
    awaitWholeWith("old");
    assertThat(List.of(read(FIRST, 0, 64 * SECTOR), read(SECOND, 0, 64 * SECTOR)))
        .containsOnly(left);
  }

  @Test
  void anOverlappingWriteWaitsItsTurnAndNoOtherDoes() {
    change(SECOND, "io hang ops=write count=1");
    var earlier = startWrite(mirror, PLACE, "abc");
    var later = startWrite(mirror, PLACE + 1, "XY");
    write(mirror, PLACE + 3, "beside");
    assertThat(later).isNotDone();
    change(SECOND, "io ok");
    assertThat(List.of(earlier.join(), later.join())).containsOnly("ok");
    awaitWholeWith("aXY");
  }

  @Test
  void aWriteWaitsForTheStepOfAResyncThatItOverlaps() {
    letTheSecondSideGoStale();
    change(SECOND, "io hang ops=write count=1\nonline");
    awaitHeldIo();
    var write = startWrite(mirror, PLACE, "end");
    change(SECOND, "io ok");
    assertThat(write.join()).isEqualTo("ok");
    awaitWholeWith("end");
  }
}
