package io.ctfs.kernel.rules;

import static io.ctfs.kernel.rules.Setup.ALICE;
import static io.ctfs.kernel.rules.Setup.BOB;
import static io.ctfs.kernel.rules.Setup.IMPATIENT;
import static io.ctfs.kernel.rules.Setup.OPERATOR;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** An ordinary offline, and the negotiation that comes before it. */
public class NegotiationRulesTest extends Scenario {
  @ParameterizedTest
  @ValueSource(strings = {"undegrade", "degrade"})
  void aHolderThatReleasesAndAgreesIsToldThatTheDeviceWentOffline(String before) {
    change(disk, before);
    Holding holder = hold(disk, "critical none");
    var offline = start(disk, "offline");
    String proposal = holder.proposal();
    assertThat(holder.status())
        .containsEntry("nevid", proposal)
        .containsEntry("dev_state", before.equals("degrade") ? "degraded" : "online");
    holder.device().close();
    holder.ctl().write("ack " + proposal);

    Map<String, String> end = holder.events().event();
    assertThat(end)
        .containsEntry("type", "negend")
        .containsEntry("flags", "none")
        .containsEntry("nevid", proposal)
        .containsEntry("newct", "0");
    assertThat(holder.status())
        .containsAllEntriesOf(
            Map.of(
                "dev_state",
                "offline",
                "state",
                "owned",
                "nevents",
                "1",
                "nevid",
                "0",
                "ntime",
                "-1",
                "qtime",
                "-1"));
    holder.ctl().write("ack " + end.get("evid"));
    assertThat(offline.join()).isEqualTo("ok");
    assertThat(condition(disk)).isEqualTo("offline offline");
  }

  @Test
  void afterASuccessfulNegendTheContractSendsNothingMore() {
    Holding holder = hold(disk);
    var offline = start(disk, "offline");
    holder.releaseAndAgree();
    assertThat(holder.wentOffline()).isTrue();
    offline.join();
    change(disk, "online\ndegrade\noffline");
    assertThat(holder.events().drain()).isEmpty();
    holder.ctl().write("abandon");
  }

  @Test
  void oneVetoRefusesTheChangeButOnlyOnceAllHaveAnswered() {
    Holding vetoer = hold(disk);
    Holding other = hold(disk);
    var offline = start(disk, "offline");
    vetoer.answer("nack");
    assertThat(vetoer.events().drain()).isEmpty();
    other.releaseAndAgree();
    assertThat(offline.join()).isEqualTo("EBUSY");
    assertThat(List.of(vetoer.wentOffline(), other.wentOffline())).containsOnly(false);
    assertThat(condition(disk)).isEqualTo("online none");
    assertThat(log(root))
        .last()
        .asString()
        .endsWith(
            "vetoed by contract " + vetoer.id() + " of test (pid " + vetoer.task().pid() + ")");
  }

  @Test
  void aNonNegotiableContractVetoesUnaskedAndTheOthersAreStillAsked() {
    Holding stubborn = hold(disk, "noneg on");
    stubborn.device().close();
    Holding other = hold(disk);
    var offline = start(disk, "offline");
    other.releaseAndAgree();
    assertThat(offline.join()).isEqualTo("EBUSY");
    assertThat(other.wentOffline()).isFalse();
    assertThat(stubborn.events().drain()).isEmpty();
  }

  @Test
  void aSubscriberWhoAcceptsOfflineHearsNothingOfOneThatIsRefused() {
    Holding easy = hold(disk, "aset online,offline", "noneg on");
    Holding vetoer = hold(disk);
    var offline = start(disk, "offline");
    String proposal = vetoer.proposal();
    vetoer.ctl().write("nack " + proposal);
    assertThat(offline.join()).isEqualTo("EBUSY");
    assertThat(easy.events().drain()).isEmpty();
  }

  @Test
  void aVetoNeedsSysDevicesAndARefusedOneLeavesTheEventPending() {
    Holding alice = hold(rig.spawn(ALICE), disk);
    Holding operator = hold(rig.spawn(OPERATOR), disk);
    var offline = start(disk, "offline");
    String proposal = alice.proposal();
    assertErrno("EPERM", () -> alice.ctl().write("nack " + proposal));
    assertThat(alice.status()).containsEntry("nevents", "1");
    alice.ctl().write("ack " + proposal);
    operator.answer("nack");
    assertThat(offline.join()).isEqualTo("EBUSY");
  }

  @Test
  void anAgreedOfflineStillFailsWhileTheDeviceIsOpen() {
    Holding holder = hold(disk);
    var offline = start(disk, "offline");
    holder.answer("ack");
    assertThat(holder.wentOffline()).isFalse();
    assertThat(offline.join()).isEqualTo("EBUSY");
    assertThat(condition(disk)).isEqualTo("online none");
  }

  @Test
  void silenceLetsAnOfflineProceedAndLeavesTheEventForALateAnswer() {
    boot(IMPATIENT);
    Holding first = hold(disk);
    Holding second = hold(disk);
    first.device().close();
    second.device().close();
    var offline = start(disk, "offline");
    String toAck = first.proposal();
    String toNack = second.proposal();
    rig.pass(IMPATIENT.timing().ackTimeout());
    assertThat(offline.join()).isEqualTo("ok");
    assertThat(List.of(first.wentOffline(), second.wentOffline())).containsOnly(true);

    assertThat(first.status()).containsEntry("nevents", "2");
    assertErrno("ERANGE", () -> first.ctl().write("qack " + toAck));
    assertErrno("ESRCH", () -> first.ctl().write("newct " + toAck));
    first.ctl().write("ack " + toAck);
    assertErrno("ETIMEDOUT", () -> second.ctl().write("nack " + toNack));
    assertThat(first.status()).containsEntry("nevents", "1");
    assertThat(second.status()).containsEntry("nevents", "1");
  }

  @Test
  void qackAddsAQuantumUpToTheMaximum() {
    Holding holder = hold(disk);
    var offline = start(disk, "offline");
    String proposal = holder.proposal();
    assertThat(Integer.parseInt(holder.status().get("qtime"))).isBetween(1, 60);
    assertThat(Integer.parseInt(holder.status().get("ntime"))).isBetween(1, 60);
    holder.ctl().write("qack " + proposal + "\nqack " + proposal);
    assertThat(Integer.parseInt(holder.status().get("qtime"))).isBetween(121, 180);
    assertErrno("ERANGE", () -> holder.ctl().write("qack " + proposal));
    holder.ctl().write("nack " + proposal);
    assertThat(offline.join()).isEqualTo("EBUSY");
  }

  @Test
  void newctWritesASuccessorWhenTheChangeHappens() {
    Holding holder = hold(rig.spawn(ALICE), disk, "cookie 1", "informative online,degraded");
    var offline = start(disk, "offline");
    String proposal = holder.proposal();
    holder.ctl().write("newct " + proposal + " cookie=2 minor=" + otherDisk + ":a");
    assertThat(holder.status()).containsEntry("nevents", "1");
    holder.device().close();
    holder.ctl().write("ack " + proposal);
    String successor = holder.events().event().get("newct");
    offline.join();

    assertThat(root.record(TYPE + successor + "/status"))
        .containsAllEntriesOf(
            Map.of(
                "cookie",
                "2",
                "informative",
                "online,degraded",
                "minor",
                otherDisk + ":a",
                "holder",
                "" + holder.task().pid()));
    change(otherDisk, "degrade");
    assertThat(holder.events().event()).containsEntry("ctid", successor);
  }

  @Test
  void newctChecksItsTermsAndWritesNothingIfTheChangeFails() {
    Holding holder = hold(rig.spawn(ALICE), disk);
    var offline = start(disk, "offline");
    String newct = "newct " + holder.proposal();
    assertErrno("EINVAL", () -> holder.ctl().write(newct + " aset=none"));
    assertErrno("EINVAL", () -> holder.ctl().write(newct + " fatal=core"));
    assertErrno("EINVAL", () -> holder.ctl().write(newct + " cookie"));
    assertErrno("EPERM", () -> holder.ctl().write(newct + " noneg=on"));
    assertErrno("EACCES", () -> holder.ctl().write(newct + " minor=" + disk + ":b"));
    holder.ctl().write(newct + "\n" + newct.replace("newct", "ack"));
    assertThat(holder.wentOffline()).isFalse();
    offline.join();
    assertThat(root.list(TYPE)).last().isEqualTo(holder.id());
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aHolderThatLeavesIsDroppedFromTheNegotiationAtOnce(boolean killed) {
    Holding holder = hold(disk);
    var offline = start(disk, "offline");
    holder.proposal();
    if (killed) {
      holder.task().kill();
    } else {
      holder.device().close();
      holder.ctl().write("abandon");
    }
    assertThat(offline.join()).isEqualTo("ok");
  }

  @Test
  void aSecondChangeAndANewContractWaitForTheNegotiationToEnd() {
    Holding holder = hold(disk);
    var offline = start(disk, "offline");
    String proposal = holder.proposal();
    var degrade = start(disk, "degrade");
    Task creator = rig.spawn(ALICE);
    Fd template = template(creator, "minor " + disk + ":a");
    // A write that waited would lock every user out of the template file.
    assertErrno("EBUSY", () -> template.write("create"));
    var create = background(creator, () -> template.call("create"));
    Task opener = rig.spawn(BOB);
    template(opener, "activate");
    var open = background(opener, () -> opener.open(minor(disk), "r"));

    root.open(minor(disk), "r");
    assertThat(condition(disk)).isEqualTo("online none");
    assertThat(List.of(degrade, create, open)).noneMatch(Future::isDone);
    holder.ctl().write("nack " + proposal);
    assertThat(Stream.of(offline, degrade, create, open).map(CompletableFuture::join))
        .containsExactly("EBUSY", "ok", "ok", "ok");
    assertThat(holder.events().drain()).containsExactly("negend none", "degraded info");
  }

  @Test
  void aSilentHolderStallsNeitherItsDevicesIoNorAnyOtherDevice() {
    Holding silent = hold(disk);
    var stalled = start(disk, "retire");
    silent.proposal();

    silent.device().write("still working");
    Holding other = hold(otherDisk);
    var retire = start(otherDisk, "retire");
    other.releaseAndAgree();
    assertThat(retire.join()).isEqualTo("ok");
    change(otherDisk, "unretire");
    assertThat(stalled).isNotDone();

    silent.task().kill();
    assertThat(stalled.join()).isEqualTo("ok");
    assertThat(condition(disk)).isEqualTo("offline retired,offline");
  }

  @Test
  void anOfflineOfANexusIsAllOrNothing() {
    Fd open = root.open(minor(otherDisk), "r");
    assertErrno("EBUSY", () -> change(bus, "offline"));
    assertThat(condition(disk)).isEqualTo("online none");
    open.close();
    change(bus, "offline");
    assertThat(Stream.of(bus, disk, otherDisk).map(this::condition))
        .containsOnly("offline offline");
    assertErrno("ENXIO", () -> change(disk, "online"));
    assertErrno("ENXIO", () -> change(disk, "degrade"));
    change(bus, "online");
    assertThat(Stream.of(bus, disk, otherDisk).map(this::condition)).containsOnly("online none");
  }
}
