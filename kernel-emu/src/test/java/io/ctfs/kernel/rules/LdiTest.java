package io.ctfs.kernel.rules;

import static io.ctfs.driver.LdiEvent.DEGRADE;
import static io.ctfs.driver.LdiEvent.DEVICE_REMOVE;
import static io.ctfs.driver.LdiEvent.OFFLINE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.driver.DriverContext;
import io.ctfs.driver.LdiEvent;
import io.ctfs.driver.LdiException;
import io.ctfs.driver.LdiHandle;
import io.ctfs.driver.LdiResult;
import io.ctfs.driver.OpenFlag;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicReference;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Layered opens, and the twelve guarantees of ldi_ev_register_callbacks(9F), numbered as there. */
class LdiTest extends Scenario {
  private static final String LOWER = "/layer@1";
  private static final String MIDDLE = "/layer@2";
  private static final String UPPER = "/layer@3";
  private static final Set<OpenFlag> READ = Set.of(OpenFlag.READ);

  private final List<String> calls = new CopyOnWriteArrayList<>();

  @BeforeEach
  void attachDrivers() {
    boot(
        Setup.USUAL.withExtra(
            PuppetDriver.at(LOWER) + PuppetDriver.at(MIDDLE) + PuppetDriver.at(UPPER)));
  }

  private static DriverContext driver(String path) {
    return PuppetDriver.ATTACHED.get(path).context;
  }

  private static LdiHandle open(String driver, String node) throws LdiException {
    return driver(driver).openByName("/" + minor(node), READ);
  }

  private static void assertLdiErrno(String errno, ThrowingCallable call) {
    assertThatThrownBy(call)
        .isInstanceOfSatisfying(LdiException.class, e -> assertThat(e.errno()).isEqualTo(errno));
  }

  private LdiHandle.Finalize recording(String name) {
    return (handle, event, happened) ->
        calls.add(name + " " + event + " " + happened + (handle == null ? " closed" : ""));
  }

  private LdiHandle.Notify releasing(String name) {
    return (handle, event) -> {
      calls.add(name + " asked");
      handle.close();
      return LdiResult.SUCCESS;
    };
  }

  private void agreeing(String name, String node) throws LdiException {
    open(LOWER, node).register(OFFLINE, releasing(name), recording(name));
  }

  private void vetoing(String driver, String name, String node) throws LdiException {
    open(driver, node)
        .register(OFFLINE, (handle, event) -> LdiResult.failure("I need it"), recording(name));
  }

  /** A driver that passes the question up, and the outcome too. */
  private void passingOn(String driver, String node) throws LdiException {
    open(driver, node)
        .register(
            OFFLINE,
            (handle, event) -> {
              LdiResult above = driver(driver).notifyConsumers("a", event);
              return above.veto().isPresent() ? above : releasing(driver).onNotify(handle, event);
            },
            (handle, event, happened) -> {
              recording(driver).onFinalize(handle, event, happened);
              driver(driver).finalizeConsumers("a", event, happened);
            });
  }

  @Test
  void aCallbackThatOutlivesItsDriverCannotKeepADeviceOpen() {
    change(LOWER, "offline");
    assertLdiErrno("ENXIO", () -> open(LOWER, disk));
    change(disk, "offline");
  }

  @Test
  void aMinorOpensByNameNumberAndDevidAndDoesIo() throws Exception {
    LdiHandle named = driver(LOWER).openByName("/" + minor(disk), Set.of(OpenFlag.WRITE));
    named.write(UTF_8.encode("data"), 7);
    for (LdiHandle handle :
        List.of(
            driver(LOWER).openByDev(named.dev(), READ),
            driver(LOWER).openByDevid(named.devid(), "a", READ))) {
      ByteBuffer found = ByteBuffer.allocate(4);
      handle.read(found, 7);
      assertThat(found.flip()).isEqualTo(UTF_8.encode("data"));
      assertLdiErrno("EBADF", () -> handle.write(found, 0));
      assertLdiErrno("EINVAL", () -> handle.read(found, handle.size() - 1));
    }
    assertLdiErrno("ENODEV", () -> driver(LOWER).openByName("/dev/none", READ));
    assertLdiErrno("ENODEV", () -> driver(LOWER).openByDev(9999, READ));
    assertLdiErrno("EINVAL", () -> driver(LOWER).openByDev(named.dev(), Set.of()));
    assertThat(LdiEvent.cookie("LDI:EVENT:OFFLINE")).contains(OFFLINE);
    assertThat(LdiEvent.cookie("LDI:EVENT:OTHER")).isEmpty();
  }

  @Test
  void anExclusiveOpenAllowsNoOther() throws Exception {
    Set<OpenFlag> exclusive = Set.of(OpenFlag.READ, OpenFlag.EXCLUSIVE);
    try (Fd first = root.open(minor(disk), "r")) {
      assertLdiErrno("EBUSY", () -> driver(LOWER).openByName("/" + minor(disk), exclusive));
    }
    try (LdiHandle only = driver(LOWER).openByName("/" + minor(disk), exclusive)) {
      assertErrno("EBUSY", () -> root.open(minor(disk), "r"));
      assertLdiErrno("EBUSY", () -> open(MIDDLE, disk));
    }
    root.open(minor(disk), "r");
  }

  @Test
  void theFenceStopsANewLayeredOpenEvenFromFinalizeAndNotAnOldHandle() throws Exception {
    LdiHandle kept = open(LOWER, disk);
    kept.register(
        OFFLINE,
        (handle, event) -> LdiResult.SUCCESS,
        (handle, event, happened) -> {
          assertLdiErrno("ENXIO", () -> open(LOWER, disk));
          calls.add("reopen refused, happened " + happened);
        });
    change(disk, "retire");
    assertThat(calls).containsExactly("reopen refused, happened false");
    kept.read(ByteBuffer.allocate(1), 0);
  }

  @Test
  void guarantee1NotifyComesFirstAndAnythingButSuccessBlocks() throws Exception {
    List<LdiHandle.Notify> answers =
        List.of(
            (h, e) -> LdiResult.failure("I need it"),
            (h, e) -> null,
            (h, e) -> {
              throw new IllegalStateException("oops");
            });
    for (LdiHandle.Notify answer : answers) {
      LdiHandle.Registration registration = open(LOWER, disk).register(OFFLINE, answer, null);
      assertErrno("EBUSY", () -> change(disk, "retire"));
      registration.remove();
    }
    assertThat(log(root))
        .filteredOn(line -> line.contains("(/layer@1) vetoes"))
        .extracting(line -> line.replaceFirst(".* vetoes: ", ""))
        .containsExactly(
            "I need it",
            "its notify callback returned null",
            "its notify callback threw java.lang.IllegalStateException: oops");
  }

  @Test
  void guarantee2FinalizeFollowsEveryEventWithItsOutcome() throws Exception {
    LdiHandle handle = open(LOWER, disk);
    for (LdiEvent event : LdiEvent.values()) {
      handle.register(event, null, recording("a"));
    }
    assertErrno("EBUSY", () -> change(disk, "offline"));
    flap();
    change(disk, "remove\nwait");
    assertThat(calls).containsExactly("a OFFLINE false", "a DEGRADE true", "a DEVICE_REMOVE true");
  }

  @Test
  void guarantee3EitherCallbackMayBeLeftOutButNotBoth() throws Exception {
    LdiHandle handle = open(LOWER, disk);
    assertLdiErrno("EINVAL", () -> handle.register(OFFLINE, null, null));
    assertLdiErrno("EINVAL", () -> handle.register(DEGRADE, releasing("a"), null));
    long first = handle.register(DEVICE_REMOVE, null, recording("a")).id();
    assertThat(handle.register(OFFLINE, releasing("a"), null).id()).isGreaterThan(first);
    change(disk, "offline");
    assertThat(calls).containsExactly("a asked");
  }

  @Test
  void guarantee4AClosedHandleHearsNothing() throws Exception {
    try (LdiHandle handle = open(LOWER, disk)) {
      handle.register(OFFLINE, releasing("a"), recording("a"));
    }
    change(disk, "offline");
    assertThat(calls).isEmpty();
  }

  @Test
  void guarantee5AHandleClosedInNotifyGetsOneFinalizeWithoutIt() throws Exception {
    agreeing("a", disk);
    change(disk, "offline\nonline\noffline");
    assertThat(calls).containsExactly("a asked", "a OFFLINE true closed");
  }

  @Test
  void guarantee6AnOfflineFailsWhileAHandleIsOpen() throws Exception {
    open(LOWER, disk).register(OFFLINE, (handle, event) -> LdiResult.SUCCESS, recording("a"));
    assertErrno("EBUSY", () -> change(disk, "offline"));
    assertThat(calls).containsExactly("a OFFLINE false");
  }

  @Test
  void guarantee7ARegistrationOutlastsItsHandleUntilItIsRemoved() throws Exception {
    agreeing("kept", disk);
    LdiHandle handle = open(LOWER, disk);
    var registration = new AtomicReference<LdiHandle.Registration>();
    registration.set(
        handle.register(
            OFFLINE,
            (h, e) -> {
              registration.get().remove();
              return releasing("removed").onNotify(h, e);
            },
            recording("removed")));
    change(disk, "offline");
    assertThat(calls).containsExactly("kept asked", "removed asked", "kept OFFLINE true closed");
  }

  @Test
  void guarantee8AllWhoAgreedAreFinalizedAfterAVetoButNotItsAuthorNorThoseAfter() throws Exception {
    agreeing("first", disk);
    open(LOWER, disk).register(OFFLINE, null, recording("listener"));
    vetoing(LOWER, "vetoer", disk);
    agreeing("last", disk);
    assertErrno("EBUSY", () -> change(disk, "offline"));
    assertThat(calls)
        .containsExactly("first asked", "listener OFFLINE false", "first OFFLINE false closed");
  }

  @Test
  void guarantee9TheQuestionClimbsTheWholeStackBeforeAnyLayerLetsGo() throws Exception {
    passingOn(LOWER, disk);
    passingOn(MIDDLE, LOWER);
    passingOn(UPPER, MIDDLE);
    Holding user = hold(UPPER);
    var retire = start(disk, "retire");
    String proposal = user.proposal();
    assertThat(calls).isEmpty();
    user.ctl().write("ack " + proposal);
    assertThat(retire.join()).isEqualTo("ok");
    assertThat(calls).startsWith(UPPER + " asked", MIDDLE + " asked", LOWER + " asked");
    assertThat(user.wentOffline()).isTrue();
    assertThat(condition(UPPER)).isEqualTo("online none");
  }

  @Test
  void guarantee10AFailureIsFinalizedWhereItIsFound() throws Exception {
    passingOn(LOWER, disk);
    vetoing(MIDDLE, "vetoer", LOWER);
    Holding user = hold(LOWER);
    var retire = start(disk, "retire");
    user.answer("ack");
    assertThat(user.wentOffline()).isFalse();
    assertThat(retire.join()).isEqualTo("EBUSY");
    assertThat(calls).isEmpty();
    assertThat(
            root.cat("fm/why")
                .lines()
                .map(Fd::pairs)
                .map(row -> row.get("role") + " " + row.get("node")))
        .contains("agreed " + LOWER, "vetoed " + LOWER, "vetoed " + disk);
  }

  @Test
  void guarantee11ALayerIsFinalizedBeforeTheLayersAboveIt() throws Exception {
    passingOn(LOWER, disk);
    passingOn(MIDDLE, LOWER);
    root.open(minor(disk), "r");
    assertErrno("EBUSY", () -> change(disk, "offline"));
    assertThat(calls).endsWith(LOWER + " OFFLINE false closed", MIDDLE + " OFFLINE false closed");
  }

  @Test
  void guarantee12ADriverMayPassOnAnotherEventThanItGot() throws Exception {
    open(LOWER, disk)
        .register(
            OFFLINE,
            releasing("lower"),
            (handle, event, happened) -> driver(LOWER).finalizeConsumers("a", DEGRADE, true));
    open(MIDDLE, LOWER).register(DEGRADE, null, recording("middle"));
    Holding user = hold(LOWER);
    change(disk, "retire");
    assertThat(calls).endsWith("middle DEGRADE true");
    assertThat(user.events().drain()).containsExactly("degraded info");
  }

  @Test
  void aDriverThatAsksUpwardsAndThenThrowsLeavesNoConsumerWaiting() throws Exception {
    open(LOWER, disk)
        .register(
            OFFLINE,
            (handle, event) -> {
              driver(LOWER).notifyConsumers("a", event);
              throw new IOException("oops");
            },
            null);
    Holding user = hold(LOWER);
    var retire = start(disk, "retire");
    user.answer("ack");
    assertThat(user.wentOffline()).isFalse();
    assertThat(retire.join()).isEqualTo("EBUSY");
  }

  @Test
  void aDriverWhoseJarLacksAClassGivesEio() throws LdiException {
    LdiHandle handle = driver(UPPER).openByName("/" + minor(LOWER), Set.of(OpenFlag.WRITE));
    PuppetDriver.ATTACHED.get(LOWER).mishap =
        () -> {
          throw new NoClassDefFoundError("Checksum");
        };
    assertLdiErrno("EIO", () -> handle.write(ByteBuffer.allocate(1), 0));
    assertLdiErrno("EIO", () -> open(UPPER, LOWER));
  }

  @Test
  void twoDisksOfOneDriverInOneRetireAskItsUsersOnce() throws Exception {
    passingOn(LOWER, disk);
    passingOn(LOWER, otherDisk);
    Holding user = hold(LOWER);
    var retire = start(bus, "retire");
    user.answer("ack");
    assertThat(retire.join()).isEqualTo("ok");
    assertThat(user.events().drain()).containsExactly("negend none");
  }

  @Test
  void contractsAreAskedBeforeDriversAndTheirVetoSparesThem() throws Exception {
    agreeing("a", disk);
    hold(disk, "noneg on");
    assertErrno("EBUSY", () -> change(disk, "offline"));
    assertThat(calls).isEmpty();
  }

  @Test
  void aDriversVetoFailsTheContractsNegotiationWhileOtherNodesAreStillAsked() throws Exception {
    vetoing(LOWER, "a", disk);
    Holding first = hold(disk);
    Holding second = hold(otherDisk);
    var retire = start(bus, "retire");
    first.answer("ack");
    assertThat(first.wentOffline()).isFalse();
    second.answer("ack");
    assertThat(retire.join()).isEqualTo("EBUSY");
  }

  @Test
  void aCallbackThatHangsStallsNoOtherDevice() throws Exception {
    var hang = new Semaphore(0);
    open(LOWER, disk)
        .register(
            OFFLINE,
            (handle, event) -> {
              hang.acquireUninterruptibly();
              return LdiResult.SUCCESS;
            },
            null);
    agreeing("other", otherDisk);
    var stalled = start(disk, "retire");
    change(otherDisk, "retire\nunretire");
    assertThat(stalled).isNotDone();
    eventually(
        () ->
            assertThat(root.cat("fm/why"))
                .contains("role=awaited node=" + disk + " framework=ldi"));
    hang.release();
    assertThat(stalled.join()).isEqualTo("ok");
  }

  @Test
  void aDriverLearnsOfItsOwnRetireAndIsDetachedOnceItIsClosed() throws Exception {
    PuppetDriver first = PuppetDriver.ATTACHED.get(LOWER);
    open(LOWER, disk);
    Holding user = hold(LOWER, "aset online,offline");
    assertErrno("EIO", () -> user.device().read(1));
    change(LOWER, "retire\nunretire");
    user.device().close();
    change(LOWER, "retire");
    assertThat(first.heard).containsExactly("retired true", "retired false", "detach");
    assertThat(root.record("devices" + disk + "/status")).containsEntry("opens", "0");
    change(LOWER, "unretire");
    assertThat(PuppetDriver.ATTACHED.get(LOWER)).isNotSameAs(first);
  }
}
