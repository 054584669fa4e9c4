package io.ctfs.kernel.rules;

import static io.ctfs.kernel.rules.Setup.BOB;
import static io.ctfs.kernel.rules.Setup.IMPATIENT;
import static io.ctfs.kernel.rules.Setup.RETRYING;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Who may refuse a retire, and what becomes of the device either way. */
public class RetireRulesTest extends Scenario {
  private static final String OFFLINE = "offline retired,offline";
  private static final String FENCED = "degraded retired,fenced,degraded";
  private static final String REFUSED = "degraded degraded";

  @Test
  void aVetoFailsTheNegotiationAndThenDegradesTheDevice() {
    Holding holder = hold(disk);
    var retire = start(disk, "retire");
    String proposal = holder.proposal();
    assertThat(condition(disk)).isEqualTo("online retiring");
    holder.ctl().write("nack " + proposal);
    assertThat(retire.join()).isEqualTo("EBUSY");
    assertThat(holder.wentOffline()).isFalse();
    assertThat(holder.events().drain()).containsExactly("degraded info");
    assertThat(condition(disk)).isEqualTo(REFUSED);
    assertThat(stored()).isEmpty();
    assertThat(log(root))
        .anyMatch(
            line ->
                line.startsWith(
                    "constraints forbid retire: " + disk + ": vetoed by contract " + holder.id()));
  }

  @Test
  void aReleasedDeviceGoesOfflineAtOnce() {
    Holding holder = hold(disk);
    var retire = start(disk, "retire");
    holder.releaseAndAgree();
    assertThat(holder.wentOffline()).isTrue();
    assertThat(condition(disk)).isEqualTo(OFFLINE);
    assertThat(stored()).containsExactly(disk);
    assertThat(retire.join()).isEqualTo("ok");
    assertThat(holder.events().drain()).isEmpty();
    assertThat(log(root))
        .anyMatch(line -> line.startsWith(disk + " is retired") && line.contains("fmadm"));
  }

  @Test
  void anOpenDeviceIsFencedAndDegradedAndNegotiatedAgainUntilItIsClosed() {
    boot(RETRYING);
    Holding holder = hold(disk);
    var retire = start(disk, "retire");
    holder.answer("ack");
    assertThat(holder.wentOffline()).isFalse();
    assertErrno("ENXIO", () -> root.open(minor(disk), "r"));
    assertThat(holder.events().event()).containsEntry("type", "degraded");
    assertThat(retire.join()).isEqualTo("ok");
    assertThat(stored()).containsExactly(disk);

    for (String answer : List.of("nack", "ack")) {
      rig.pass(RETRYING.timing().retryInterval());
      holder.answer(answer);
      assertThat(holder.wentOffline()).isFalse();
      assertThat(condition(disk)).isEqualTo(FENCED);
    }
    rig.pass(RETRYING.timing().retryInterval());
    holder.releaseAndAgree();
    assertThat(holder.wentOffline()).isTrue();
    assertThat(condition(disk)).isEqualTo(OFFLINE);
  }

  @Test
  void anUnawareUserBlocksARetireUnlessSomebodyElseConsents() {
    Fd unaware = rig.spawn(BOB).open(minor(disk), "rw");
    assertErrno("EBUSY", () -> change(disk, "retire"));
    assertThat(condition(disk)).isEqualTo(REFUSED);
    assertThat(log(root))
        .last()
        .asString()
        .contains("is open in test (pid " + unaware.task().pid() + ")");

    Holding aware = hold(disk);
    var retire = start(disk, "retire");
    aware.releaseAndAgree();
    assertThat(retire.join()).isEqualTo("ok");
    assertThat(condition(disk)).isEqualTo(FENCED);
    unaware.write("still mine");
  }

  @Test
  void aContractThatAcceptsOfflineConsentsWithoutBeingAsked() {
    hold(disk, "aset online,offline");
    change(disk, "retire");
    assertThat(condition(disk)).isEqualTo(FENCED);
  }

  @Test
  void silenceIsNotConsentToFenceButAnothersAckIs() {
    boot(IMPATIENT);
    Holding alone = hold(otherDisk);
    Holding silent = hold(disk);
    Holding willing = hold(disk);
    var refused = start(otherDisk, "retire");
    var agreed = start(disk, "retire");
    willing.answer("ack");
    alone.proposal();
    silent.proposal();
    rig.pass(IMPATIENT.timing().ackTimeout());
    assertThat(refused.join()).isEqualTo("EBUSY");
    assertThat(agreed.join()).isEqualTo("ok");
    assertThat(Stream.of(otherDisk, disk).map(this::condition)).containsExactly(REFUSED, FENCED);
  }

  @Test
  void abandoningIsNotConsentToFence() {
    Holding holder = hold(disk);
    var retire = start(disk, "retire");
    holder.proposal();
    holder.ctl().write("abandon");
    assertThat(retire.join()).isEqualTo("EBUSY");
  }

  @Test
  void oneVetoOutweighsAllConsent() {
    Holding willing = hold(disk);
    Holding vetoer = hold(disk + ":b");
    var retire = start(disk, "retire");
    willing.releaseAndAgree();
    vetoer.device().close();
    vetoer.answer("nack");
    assertThat(retire.join()).isEqualTo("EBUSY");
  }

  @Test
  void aDeviceThatIsNoDiskIsRetiredOnlyOnceItIsClosed() {
    Holding holder = hold(widget);
    var whileOpen = start(widget, "retire");
    holder.answer("ack");
    assertThat(whileOpen.join()).isEqualTo("ENOTSUP");
    assertThat(holder.events().drain()).containsExactly("negend none", "degraded info");

    var released = start(widget, "retire");
    holder.releaseAndAgree();
    assertThat(released.join()).isEqualTo("ok");
    assertThat(condition(widget)).isEqualTo(OFFLINE);
  }

  @ParameterizedTest
  @ValueSource(strings = {"/pseudo", "/pseudo/ram@0", "/"})
  void softwareCannotBeRetired(String path) {
    assertErrno("ENOTSUP", () -> root.echo("devices/ctl", "retire " + path));
    assertThat(condition("/pseudo/ram@0")).isEqualTo("online none");
  }

  @Test
  void aRemovedDeviceNeedsNoConsentAndStaysRetiredWhenPutBack() {
    Holding holder = hold(disk);
    change(disk, "remove");
    change(disk, "retire");
    assertThat(holder.events().drain()).containsExactly("offline neg", "negend none");
    change(disk, "insert");
    assertThat(condition(disk)).isEqualTo(OFFLINE);
    assertErrno("ENXIO", () -> change(disk, "online"));
    change(disk, "unretire");
    assertThat(condition(disk)).isEqualTo("online none");
  }

  @Test
  void aSubtreeIsMarkedWholeThenAskedNodeByNodeAndToldAtTheEnd() {
    Holding first = hold(disk);
    Holding second = hold(otherDisk);
    var retire = start(bus, "retire");
    String proposal = first.proposal();
    assertThat(Stream.of(bus, disk, otherDisk, widget).map(this::condition))
        .containsOnly("online retiring");
    assertThat(second.events().drain()).isEmpty();
    first.device().close();
    first.ctl().write("ack " + proposal);

    proposal = second.proposal();
    assertThat(condition(disk)).isEqualTo("online retiring,constraint");
    assertThat(first.events().drain()).isEmpty();
    second.device().close();
    second.ctl().write("ack " + proposal);
    assertThat(retire.join()).isEqualTo("ok");
    assertThat(List.of(first.wentOffline(), second.wentOffline())).containsOnly(true);
    assertThat(Stream.of(bus, disk, otherDisk, widget).map(this::condition)).containsOnly(OFFLINE);
    assertThat(stored()).containsExactly(bus);
  }

  @Test
  void afterAVetoTheOtherNodesAreStillAskedAndNobodyIsToldTwice() {
    Holding vetoer = hold(disk);
    Holding willing = hold(otherDisk);
    var retire = start(bus, "retire");
    vetoer.answer("nack");
    assertThat(vetoer.wentOffline()).isFalse();
    assertThat(condition(disk)).isEqualTo("online retiring,blocked");
    willing.releaseAndAgree();
    assertThat(retire.join()).isEqualTo("EBUSY");
    assertThat(willing.wentOffline()).isFalse();
    assertThat(vetoer.events().drain()).isEmpty();
    assertThat(Stream.of(bus, disk, otherDisk).map(this::condition))
        .containsExactly(REFUSED, "online none", "online none");
  }

  @Test
  void aNexusDoesNotConsentForItsChildren() {
    root.open(minor(disk), "r");
    assertErrno("EBUSY", () -> change(bus, "retire"));
    assertThat(condition(otherDisk)).isEqualTo("online none");
  }

  @Test
  void aNexusStaysFencedUntilItsLastChildIsOffline() {
    boot(RETRYING);
    Holding holder = hold(disk, "aset online,offline");
    change(bus, "retire");
    assertThat(Stream.of(bus, disk, otherDisk).map(this::condition))
        .containsExactly(FENCED, FENCED, OFFLINE);
    holder.device().close();
    rig.pass(RETRYING.timing().retryInterval());
    eventually(() -> assertThat(Stream.of(bus, disk).map(this::condition)).containsOnly(OFFLINE));
  }

  @Test
  void unretireLiftsTheFenceAndTheDegradeAndAsksNobody() {
    Holding holder = hold(disk, "informative online,degraded");
    var retire = start(disk, "retire");
    holder.answer("ack");
    retire.join();
    change(disk, "unretire");
    assertThat(holder.events().drain())
        .containsExactly("negend none", "degraded info", "online info");
    assertThat(condition(disk)).isEqualTo("online none");
    assertThat(stored()).isEmpty();
    root.open(minor(disk), "rw").close();
    rig.pass(Duration.ofHours(2));
    assertThat(holder.events().drain()).isEmpty();
  }

  @Test
  void unretireDoesNotWaitForAHolderThatIgnoresTheDeferredOffline() {
    boot(RETRYING);
    Holding holder = hold(disk, "informative none");
    var retire = start(disk, "retire");
    holder.answer("ack");
    retire.join();
    holder.wentOffline();
    rig.pass(RETRYING.timing().retryInterval());
    holder.proposal();
    change(disk, "unretire");
    assertThat(holder.wentOffline()).isFalse();
    assertThat(condition(disk)).isEqualTo("online none");
  }

  @Test
  void unretiringWhatIsNotRetiredSucceedsAndChangesNothing() {
    change(disk, "offline");
    for (String path : List.of(disk, bus + "/nothing@0", "/")) {
      root.echo("devices/ctl", "unretire " + path);
    }
    assertThat(condition(disk)).isEqualTo("offline offline");
  }
}
