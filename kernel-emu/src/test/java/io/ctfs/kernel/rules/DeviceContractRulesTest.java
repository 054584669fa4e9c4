package io.ctfs.kernel.rules;

import static io.ctfs.kernel.rules.Setup.ALICE;
import static io.ctfs.kernel.rules.Setup.BOB;
import static io.ctfs.kernel.rules.Setup.OPERATOR;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The terms of device contracts, how one is written, and the changes that are not negotiated. */
public class DeviceContractRulesTest extends Scenario {
  @ParameterizedTest
  @ValueSource(strings = {"none", "online,degraded,offline", "sleepy"})
  void anAsetIsAProperSubsetOfTheStatesAndNotEmpty(String states) {
    Fd template = template(root);
    assertErrno("EINVAL", () -> template.write("aset " + states));
    assertThat(template.snapshot()).containsEntry("aset", "online,degraded");
  }

  @Test
  void anyoneMayMakeAnyDeviceEventCritical() {
    assertThat(template(rig.spawn(BOB), "critical offline,online,degraded").snapshot())
        .containsEntry("critical", "online,degraded,offline");
  }

  @Test
  void theMinorTermIsAPhysicalPathThatExists() {
    Fd template = template(root);
    assertErrno("ENOENT", () -> template.call("get minor"));
    for (String path :
        List.of(
            disk,
            disk.substring(1) + ":a",
            "/devices" + disk + ":a",
            "/x/../devices" + disk + ":a")) {
      assertErrno("EINVAL", () -> template.write("minor " + path));
    }
    assertErrno("ENXIO", () -> template.write("minor " + disk + ":z"));
    assertErrno("ENXIO", () -> template.write("minor /nothing@0:a"));
    template.write("minor " + disk + ":a");
    assertThat(template.call("get minor")).containsOnly(Map.entry("minor", disk + ":a"));
  }

  @Test
  void settingNonegNeedsSysDevicesAndClearingItDoesNot() {
    Fd template = template(rig.spawn(ALICE), "noneg off");
    assertErrno("EPERM", () -> template.write("noneg on"));
    assertThat(template(rig.spawn(OPERATOR), "noneg on").snapshot()).containsEntry("noneg", "on");
  }

  @Test
  void createNeedsAMinorButNoOpenAndSetsLatest() {
    Task alice = rig.spawn(ALICE);
    Fd events = alice.open(TYPE + "pbundle", "r");
    Fd template = template(alice);
    assertErrno("EINVAL", () -> template.write("create"));
    template.write("minor " + disk + ":a\ncreate");
    assertThat(alice.record(TYPE + "latest"))
        .containsEntry("minor", disk + ":a")
        .containsEntry("holder", "" + alice.pid());
    assertThat(root.record("devices" + disk + "/status")).containsEntry("opens", "0");
    assertThat(events.drain()).isEmpty();
  }

  @Test
  void createNeedsTheRightToOpenTheMinor() {
    assertErrno("EACCES", () -> template(rig.spawn(OPERATOR), "minor " + disk + ":b", "create"));
  }

  @Test
  void createFailsOnceTheDeviceHasGone() {
    Fd template = template(root, "minor " + disk + ":a");
    change(disk, "remove");
    assertErrno("ERANGE", () -> template.write("create"));
  }

  @Test
  void termsThatDoNotHoldStopACreateAndBreakTheContractOfAnOpenAtOnce() {
    change(disk, "degrade");
    assertErrno("ERANGE", () -> template(root, "aset online", "minor " + disk + ":a", "create"));
    Holding holder = hold(disk, "aset online");
    assertThat(holder.status()).containsEntry("dev_state", "degraded");
    assertThat(holder.events().drain()).containsExactly("degraded none");
    assertThat(hold(disk).events().drain()).isEmpty();
  }

  @Test
  void anOpenWritesItsContractOnTheMinorThatItOpensAndOnlyIfItSucceeds() {
    Task alice = rig.spawn(ALICE);
    template(alice, "minor " + otherDisk + ":a", "activate");
    assertErrno("EACCES", () -> alice.open(minor(disk + ":b"), "r"));
    assertErrno("ESRCH", () -> alice.open(TYPE + "latest", "r"));
    alice.open(minor(disk), "r").close();
    assertThat(alice.record(TYPE + "latest"))
        .containsEntry("minor", disk + ":a")
        .containsEntry("state", "owned");
  }

  @Test
  void aChangeOfTheDeviceReachesTheContractsOnAllItsMinors() {
    List<Holding> holders = List.of(hold(disk), hold(disk), hold(disk + ":b"));
    change(disk, "degrade");
    holders.forEach(holder -> assertThat(holder.events().drain()).containsExactly("degraded info"));
  }

  @Test
  void aReturnIsNewsAndAChangeToThePresentStateIsNot() {
    Holding holder = hold(disk, "aset online,offline", "critical online,degraded,offline");
    holder.device().close();
    change(disk, "undegrade\nonline");
    change(disk, "offline");
    change(disk, "offline");
    change(disk, "online");
    change(disk, "degrade\ndegrade");
    assertThat(holder.events().drain())
        .containsExactly("offline none", "online none", "degraded none");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          online,degraded | none     | none     | off | ''
          online,degraded | none     | degraded | off | degraded info
          online,degraded | degraded | none     | on  | degraded none
          online          | none     | none     | off | degraded none
          online          | none     | degraded | on  | degraded none
          """)
  void anAsynchronousChangeIsCriticalOutsideTheAsetAndAsSubscribedInside(
      String aset, String critical, String informative, String noneg, String events) {
    Holding holder =
        hold(
            disk,
            "aset " + aset,
            "critical " + critical,
            "informative " + informative,
            "noneg " + noneg);
    change(disk, "degrade");
    assertThat(String.join(";", holder.events().drain())).isEqualTo(events);
    assertThat(holder.status()).containsEntry("dev_state", "degraded").containsEntry("nevid", "0");
  }

  @Test
  void aBrokenContractStaysOwnedAndKeepsHearing() {
    Holding holder = hold(disk, "aset online", "informative online");
    flap();
    assertThat(holder.events().drain()).containsExactly("degraded none", "online info");
    assertThat(holder.status()).containsEntry("state", "owned");
  }

  @Test
  void onceToldThatItsDeviceIsRemovedAContractFallsSilent() {
    Holding holder = hold(disk, "critical online,degraded,offline");
    change(disk, "remove");
    assertThat(holder.status())
        .containsEntry("state", "owned")
        .containsEntry("dev_state", "offline");
    change(disk, "insert");
    flap();
    assertThat(holder.events().drain()).containsExactly("offline neg", "negend none");
  }
}
