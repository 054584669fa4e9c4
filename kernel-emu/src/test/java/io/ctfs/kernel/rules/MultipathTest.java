package io.ctfs.kernel.rules;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.base.Timing;
import io.ctfs.kernel.fm.ErrorTelemetry;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A disk with two paths, under one bridge. */
class MultipathTest extends DiskScenario {
  private static final String CLIENT = "/scsi_vhci/disk@g1";
  private static final String FIRST = "/bridge@0/fc@1";
  private static final String SECOND = "/bridge@0/fc@2";
  private static final Setup TWO_PATHS =
      Setup.USUAL.withExtra(
          "[[device]]\npath = \"%s\"\npaths = [\"%s\", \"%s\"]".formatted(CLIENT, FIRST, SECOND));

  @BeforeEach
  void bootIt() {
    boot(TWO_PATHS);
  }

  private Map<String, String> client() {
    return root.record("devices" + CLIENT + "/status");
  }

  @ParameterizedTest
  @ValueSource(strings = {"retire", "offline", "remove", "io eio"})
  void losingOnePathFailsOverAndTellsNoUser(String failure) {
    Holding user = hold(CLIENT);
    assertThat(client()).containsEntry("multipath", "optimal").containsEntry("active_path", FIRST);
    change(FIRST, failure);
    user.device().write("data");
    assertThat(client()).containsEntry("active_path", SECOND).containsEntry("state", "online");
    assertThat(user.events().drain()).isEmpty();
  }

  @Test
  void aWriteThatItsPathDropsHealsNoBadSector() {
    Fd device = open(CLIENT);
    change(CLIENT, "io bad offset=0 length=512");
    change(FIRST, "io drop ops=write");
    write(device, 0, "n".repeat(SECTOR));
    assertErrno("EIO", () -> read(device, 0, 1));
  }

  @Test
  void aFailingPathIsReportedAgainstItsAdapterAndNotTheDisk() {
    Fd device = root.open(minor(CLIENT), "r");
    change(FIRST, "io eio");
    device.read(1);
    rig.pass(ErrorTelemetry.GATHERING);
    assertThat(root.cat("fm/errlog")).contains("class=ereport.io.scsi.cmd.disk.tran path=" + FIRST);
    assertThat(root.cat("fm/faulty")).isEmpty();
  }

  private List<String> reported() {
    rig.pass(ErrorTelemetry.GATHERING);
    return root.cat("fm/errlog").lines().map(line -> Fd.pairs(line).get("path")).toList();
  }

  @ParameterizedTest
  @ValueSource(strings = {"io eio", "io eio ops=read"})
  void withEveryPathFailingItIsFailedUntilOneWorks(String rule) {
    Fd device = open(CLIENT);
    change(FIRST, rule);
    change(SECOND, rule);
    assertErrno("EIO", () -> device.read(1));
    assertThat(client())
        .containsEntry("multipath", "failed")
        .containsEntry("online_paths", "")
        .containsEntry("active_path", "")
        .containsEntry("faulted_paths", FIRST + " " + SECOND);
    assertThat(reported()).containsExactlyInAnyOrder(FIRST, SECOND);
    change(SECOND, "io ok");
    assertThat(client())
        .containsEntry("multipath", "degraded")
        .containsEntry("active_path", SECOND);
    device.read(1);
    change(FIRST, "io ok");
    assertThat(client()).containsEntry("multipath", "optimal").doesNotContainKey("faulted_paths");
  }

  @Test
  void aHungPathIsWaitedForOnceAndIsFaultedUntilItsRuleEnds() {
    Fd device = open(CLIENT);
    change(FIRST, "io hang");
    var write = startWrite(device, 0, "new");
    rig.pass(Timing.DEFAULT.ioTimeout());
    assertThat(write.join()).isEqualTo("ok");
    assertThat(read(device, 0, 3)).isEqualTo("new");
    assertThat(client())
        .containsEntry("multipath", "degraded")
        .containsEntry("faulted_paths", FIRST);
    assertThat(reported()).containsExactly(FIRST);
    assertThat(log(root)).anyMatch(line -> line.contains(FIRST + " has not answered a write"));
    change(FIRST, "io ok");
    assertThat(client()).containsEntry("multipath", "optimal");
  }

  @Test
  void aPathWhoseErrorHasPassedIsReportedAndCountsAgain() {
    change(FIRST, "io eio count=1");
    read(CLIENT, 0, 1);
    assertThat(reported()).containsExactly(FIRST);
    assertThat(client()).containsEntry("multipath", "optimal").containsEntry("active_path", SECOND);
  }

  @Test
  void aFaultedPathIsStillTriedWhenNoOtherWorks() {
    Fd device = open(CLIENT);
    change(FIRST, "io eio ops=write");
    write(device, 0, "new");
    change(SECOND, "io eio");
    assertThat(read(device, 0, 3)).isEqualTo("new");
    assertThat(client()).containsEntry("online_paths", FIRST);
  }

  @Test
  void aFailingBridgeIsTheSuspectAndNotItsAdapters() {
    change("/bridge@0", "io eio");
    for (int i = 0; i < 5; i++) {
      assertErrno("EIO", () -> read(CLIENT, 0, 1));
      rig.pass(Duration.ofSeconds(1));
    }
    assertThat(root.cat("fm/faulty").lines().map(line -> Fd.pairs(line).get("path")))
        .containsExactly("/bridge@0");
  }

  @Test
  void aFaultOfTheDiskRetiresItOnAllPathsAndChangesNoPath() {
    change(CLIENT, "retire");
    assertErrno("ENXIO", () -> root.open(minor(CLIENT), "r"));
    assertThat(client()).containsEntry("multipath", "optimal");
  }

  @ParameterizedTest
  @ValueSource(strings = {SECOND, "/bridge@0"})
  void theLastPathNeedsTheConsentOfTheDisksUsers(String target) {
    if (target.equals(SECOND)) {
      change(FIRST, "retire");
    }
    Fd unaware = root.open(minor(CLIENT), "r");
    assertErrno("EBUSY", () -> change(target, "retire"));
    Holding user = hold(CLIENT);
    var retire = start(target, "retire");
    user.answer("ack");
    assertThat(retire.join()).isEqualTo("ok");
    assertThat(user.wentOffline()).isTrue();
    assertThat(condition(CLIENT)).isEqualTo("offline down");
    assertErrno("EIO", () -> unaware.read(1));

    change(target, "unretire");
    assertThat(unaware.read(1)).hasSize(1);
  }

  @Test
  void twoRetiresCannotEachCountOnTheOthersPath() {
    root.open(minor(CLIENT), "r");
    root.echo("fm/ctl", "fault fault.io.test " + FIRST + "\nfault fault.io.test " + SECOND);
    assertThat(client()).containsEntry("online_paths", SECOND);
  }

  @Test
  void storedAdaptersAreOfflineFromTheStart() {
    change("/bridge@0", "retire");
    restart(TWO_PATHS);
    assertThat(client()).containsEntry("multipath", "failed").containsEntry("state", "offline");
  }
}
