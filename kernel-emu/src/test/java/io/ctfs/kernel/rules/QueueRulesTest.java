package io.ctfs.kernel.rules;

import static io.ctfs.kernel.rules.Setup.ALICE;
import static io.ctfs.kernel.rules.Setup.AUDITOR;
import static io.ctfs.kernel.rules.Setup.BOB;
import static io.ctfs.kernel.rules.Setup.FRESH;
import static io.ctfs.kernel.rules.Setup.OPERATOR;
import static io.ctfs.kernel.rules.Setup.ROOT;
import static io.ctfs.kernel.rules.Setup.USUAL;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Events, the queues that they go to, and the readers of those. */
public class QueueRulesTest extends Scenario {
  private static final String CRITICAL = "critical online,degraded,offline";
  private static final String INFORMATIVE = "informative online,degraded";

  @Test
  void anEventReachesTheContractTheBundleAndTheHoldersPbundleInOneOrder() {
    Holding holder = hold(disk, INFORMATIVE);
    Holding bystander = hold(otherDisk, INFORMATIVE);
    Fd own = root.open(holder.file("events"), "r");
    Fd bundle = root.open(TYPE + "bundle", "r");
    flap();
    for (Fd endpoint : List.of(own, bundle, holder.events())) {
      assertThat(endpoint.drain()).containsExactly("degraded info", "online info");
    }
    assertThat(bystander.events().drain()).isEmpty();
  }

  @Test
  void eventIdsStartAtOneAndAreUsedUpEvenByEventsThatNobodyKeeps() {
    boot(FRESH);
    Holding first = hold(disk);
    hold(disk).events().close();
    change(disk, "degrade");
    assertThat(first.events().read(4096))
        .isEqualTo("ctid=2 evid=1 cttype=device type=degraded flags=info\n");
    change(disk, "undegrade");
    change(disk, "degrade");
    assertThat(first.events().event()).containsEntry("evid", "3");
  }

  @Test
  void aFreshReaderStartsAtTheEndUntilItResets() {
    Holding holder = hold(disk, CRITICAL);
    change(disk, "degrade");
    for (String path : List.of(holder.file("events"), TYPE + "bundle", TYPE + "pbundle")) {
      Fd late = holder.task().open(path, "rw");
      assertThat(late.drain()).isEmpty();
      late.write("reset");
      assertThat(late.drain()).containsExactly("degraded none");
    }
  }

  @Test
  void readingMovesOneCursorAndAcknowledgesNothing() {
    Holding holder = hold(disk, CRITICAL);
    Fd second = holder.task().open(TYPE + "pbundle", "r");
    change(disk, "degrade");
    assertThat(holder.events().drain()).hasSize(1);
    assertThat(holder.events().on(holder.task().thread()).drain()).isEmpty();
    assertThat(second.drain()).containsExactly("degraded none");
    assertThat(holder.status()).containsEntry("nevents", "1");
  }

  @Test
  void aResetWakesABlockedReader() {
    Holding holder = hold(disk, CRITICAL);
    change(disk, "degrade");
    holder.events().event();
    Task reader = holder.task().thread();
    var read =
        background(
            reader,
            () -> assertThat(holder.events().on(reader).event()).containsEntry("type", "degraded"));
    holder.events().call("reset");
    assertThat(read.join()).isEqualTo("ok");
  }

  @Test
  void aQueueWithNoReaderKeepsOnlyPendingEvents() {
    Holding holder = hold(disk, "critical online");
    flap();
    Fd late = root.open(holder.file("events"), "rw");
    late.write("reset");
    assertThat(late.drain()).containsExactly("online none");
    assertThat(holder.events().drain()).containsExactly("degraded info", "online none");
  }

  @Test
  void spentEventsGoWhenTheNextArrivesAndNotWhenTheyAreReadOrAcknowledged() {
    Holding holder = hold(disk, CRITICAL);
    change(disk, "degrade");
    holder.ctl().write("ack " + holder.events().event().get("evid"));
    holder.events().write("reset");
    assertThat(holder.events().drain()).containsExactly("degraded ack");
    change(disk, "undegrade");
    holder.events().write("reset");
    assertThat(holder.events().drain()).containsExactly("online none");
  }

  @Test
  void anIdleReaderPinsSpentEventsUntilItCloses() {
    Holding holder = hold(disk, INFORMATIVE);
    Fd idle = holder.task().open(TYPE + "pbundle", "r");
    for (int i = 0; i < 15; i++) {
      flap();
      holder.events().drain();
    }
    holder.events().write("reset");
    assertThat(holder.events().drain()).hasSize(30);
    idle.close();
    eventually(
        () -> {
          holder.events().write("reset");
          int replayed = holder.events().drain().size();
          holder.task().open(TYPE + "pbundle", "r").close();
          assertThat(replayed).isZero();
        });
  }

  @Test
  void aFullQueueDropsSpentEventsAndSaysSoButKeepsPendingOnesAndAReliableReaders() {
    boot(USUAL.withExtra("[limits]\nqueued_events = 2"));
    Holding holder = hold(disk, "critical online");
    Fd reliable = root.open(TYPE + "bundle", "rw");
    reliable.write("reliable");
    for (int i = 0; i < 5; i++) {
      flap();
    }
    assertThat(holder.events().event()).containsEntry("type", "online").containsEntry("lost", "3");
    assertThat(holder.events().event()).doesNotContainKey("lost");
    assertThat(holder.events().drain())
        .containsExactly(
            "online none", "degraded info", "online none", "degraded info", "online none");
    assertThat(reliable.drain()).hasSize(10);
  }

  @Test
  void aCriticalReadPassesOverSpentEventsForGood() {
    Holding holder = hold(disk, "critical online");
    flap();
    String acknowledged = holder.events().call("next critical").get("evid");
    holder.ctl().write("ack " + acknowledged);
    change(disk, "degrade");
    holder.events().write("reset");
    assertErrno("EAGAIN", () -> holder.events().call("next critical nowait"));
    assertThat(holder.events().drain()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"ack", "nack"})
  void anAnswerShowsOnEveryQueueAndLeavesTheNegotiationFlag(String verb) {
    Holding holder = hold(disk);
    Fd bundle = root.open(TYPE + "bundle", "r");
    var offline = start(disk, "offline");
    holder.answer(verb);
    offline.join();
    assertThat(bundle.drain()).containsExactly("offline ack,neg", "negend none");
  }

  @Test
  void anEventInBothSetsIsSentOnceAsCritical() {
    Holding holder = hold(disk, "critical degraded", "informative degraded");
    change(disk, "degrade");
    assertThat(holder.events().drain()).containsExactly("degraded none");
  }

  @Test
  void onlyAContractsOwnPendingEventsCanBeAcknowledgedInAnyOrder() {
    Holding holder = hold(disk, CRITICAL);
    Holding informed = hold(disk);
    flap();
    String first = holder.events().event().get("evid");
    String second = holder.events().event().get("evid");
    String informative = informed.events().event().get("evid");
    assertThat(holder.status()).containsEntry("nevents", "2");
    assertErrno("ESRCH", () -> informed.ctl().write("ack " + informative));
    assertErrno("ESRCH", () -> informed.ctl().write("ack " + first));
    assertErrno("ESRCH", () -> holder.ctl().write("ack 99999999"));
    holder.ctl().write("ack " + second);
    holder.ctl().write("ack " + first);
    assertErrno("ESRCH", () -> holder.ctl().write("ack " + first));
    assertThat(holder.status()).containsEntry("nevents", "0");
  }

  @ParameterizedTest
  @ValueSource(strings = {"nack", "qack", "newct"})
  void onlyANegotiationCanBeRefusedProlongedOrSucceeded(String verb) {
    Holding holder = hold(disk, CRITICAL);
    change(disk, "degrade");
    String event = holder.events().event().get("evid");
    assertErrno("ESRCH", () -> holder.ctl().write(verb + " " + event));
    assertErrno("ESRCH", () -> holder.ctl().write(verb + " 99999999"));
    assertThat(holder.status()).containsEntry("nevents", "1");
  }

  @Test
  void anEmptyStreamBlocksUnlessItWasOpenedNonBlocking() {
    Holding holder = hold(disk);
    Fd impatient = holder.task().open(TYPE + "pbundle", "rn");
    assertErrno("EAGAIN", impatient::event);
    assertErrno("EAGAIN", () -> impatient.call("next"));
    Task reader = holder.task().thread();
    var read =
        background(
            reader,
            () ->
                assertThat(holder.events().on(reader).call("next"))
                    .containsEntry("type", "degraded"));
    assertThat(read).isNotDone();
    change(disk, "degrade");
    assertThat(read.join()).isEqualTo("ok");
  }

  @Test
  void aStreamLosesNothingWhenReadAByteAtATime() {
    Holding holder = hold(disk, INFORMATIVE);
    Fd whole = root.open(holder.file("events"), "r");
    flap();
    var bytes = new StringBuilder();
    while (holder.events().isReadable()) {
      bytes.append(holder.events().read(1));
    }
    assertThat(bytes.toString()).isEqualTo(whole.read(4096) + whole.read(4096));
  }

  @Test
  void pollFiresEvenForAnEventThatAReadWouldPassOver() {
    hold(rig.spawn(ALICE), disk);
    Fd stranger = rig.spawn(BOB).open(TYPE + "bundle", "rn");
    assertThat(stranger.isReadable()).isFalse();
    change(disk, "degrade");
    assertThat(stranger.isReadable()).isTrue();
    assertErrno("EAGAIN", stranger::event);
    assertThat(stranger.isReadable()).isFalse();
  }

  @ParameterizedTest
  @CsvSource({ALICE + ",1", BOB + ",0", OPERATOR + ",0", AUDITOR + ",1", ROOT + ",1"})
  void theBundleShowsAnEventToItsOwnUserAndToObservers(int uid, int events) {
    hold(rig.spawn(ALICE), disk);
    Fd bundle = rig.spawn(uid).open(TYPE + "bundle", "r");
    change(disk, "degrade");
    assertThat(bundle.drain()).hasSize(events);
  }

  @Test
  void aDeadContractsReadersDrainItsEventsAndThenGetEidrm() {
    Holding holder = hold(disk);
    Fd blocking = root.open(holder.file("events"), "r");
    Fd impatient = root.open(holder.file("events"), "rn");
    change(disk, "degrade");
    Task waiter = root.thread();
    Fd waiting = waiter.open(holder.file("events"), "r");
    var inProgress = background(waiter, waiting::event);
    holder.ctl().write("abandon");

    assertThat(inProgress.join()).isEqualTo("EIDRM");
    assertThat(blocking.event()).containsEntry("type", "degraded");
    assertErrno("EIDRM", blocking::event);
    assertThat(impatient.event()).containsEntry("type", "degraded");
    assertErrno("EAGAIN", impatient::event);
    assertThat(impatient.isReadable()).isFalse();

    impatient.call("hangup");
    assertThat(impatient.isReadable()).isTrue();
    assertErrno("EIDRM", impatient::event);
  }

  @Test
  void aContractsDeathPurgesTheBundleUpToAReliableReader() {
    Holding first = hold(disk, INFORMATIVE);
    Fd ordinary = root.open(TYPE + "bundle", "r");
    Fd reliable = rig.spawn(AUDITOR).open(TYPE + "bundle", "rw");
    reliable.write("reliable\nreliable");
    flap();
    reliable.event();
    first.ctl().write("abandon");
    assertThat(ordinary.drain()).containsExactly("online info");
    assertThat(reliable.drain()).containsExactly("online info");
  }

  @Test
  void withoutAReliableReaderAContractsDeathPurgesAllItsEvents() {
    Holding holder = hold(disk, CRITICAL);
    Fd bundle = root.open(TYPE + "bundle", "r");
    flap();
    holder.ctl().write("abandon");
    assertThat(bundle.drain()).isEmpty();
  }

  @Test
  void reliableDeliveryNeedsItsPrivilege() {
    assertErrno("EPERM", () -> rig.spawn(OPERATOR).open(TYPE + "bundle", "r").call("reliable"));
  }
}
