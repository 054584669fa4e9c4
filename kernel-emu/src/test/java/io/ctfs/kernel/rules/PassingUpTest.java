package io.ctfs.kernel.rules;

import static io.ctfs.driver.LdiEvent.DEGRADE;
import static io.ctfs.driver.LdiEvent.OFFLINE;
import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.driver.DriverContext;
import io.ctfs.driver.LdiException;
import io.ctfs.driver.LdiHandle;
import io.ctfs.driver.LdiResult;
import io.ctfs.driver.OpenFlag;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Semaphore;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What the users of a driver's minor are asked and told, when the driver passes an event up. */
class PassingUpTest extends Scenario {
  private static final String LOWER = "/layer@1";
  private static final String UPPER = "/layer@2";

  private final List<String> calls = new CopyOnWriteArrayList<>();

  private void bootWith(String aboutLower) {
    PuppetClient.CALLS.clear();
    boot(Setup.USUAL.withExtra(PuppetDriver.at(UPPER) + PuppetDriver.at(LOWER) + aboutLower));
  }

  private static DriverContext driver(String path) {
    return PuppetDriver.ATTACHED.get(path).context;
  }

  private static LdiHandle open(String driver, String node) throws LdiException {
    return driver(driver).openByName("/" + minor(node), Set.of(OpenFlag.READ));
  }

  private static void relay(String driver, String node) throws LdiException {
    open(driver, node)
        .register(
            OFFLINE,
            (handle, event) -> {
              LdiResult above = driver(driver).notifyConsumers("a", event);
              if (above.veto().isEmpty()) {
                handle.close();
              }
              return above;
            },
            (handle, event, happened) -> driver(driver).finalizeConsumers("a", event, happened));
  }

  private String opens(String node) {
    return root.record("devices" + node + "/status").get("opens");
  }

  @Test
  void aCriticalFileSystemAboveADriverKeepsTheDiskBelow() throws Exception {
    bootWith("mount = \"/usr\"\n");
    relay(LOWER, disk);
    assertErrno("EBUSY", () -> change(disk, "retire"));
    assertThat(root.cat("fm/why")).contains("role=vetoed node=" + LOWER + " framework=rcm");
  }

  @Test
  void anotherLetsGoOnceForTwoDisksAndReturnsWithTheSecond() throws Exception {
    bootWith("mount = \"/export\"\n" + PuppetClient.on("/export", ""));
    relay(LOWER, disk);
    relay(LOWER, otherDisk);
    change(bus, "retire");
    assertThat(opens(LOWER)).isEqualTo("0");
    change(otherDisk, "retire");
    change(bus, "unretire");
    change(LOWER, "wait");
    assertThat(opens(LOWER)).isEqualTo("0");
    change(otherDisk, "unretire");
    eventually(
        () ->
            assertThat(PuppetClient.CALLS)
                .extracting(call -> call.split(" ", -1)[0])
                .containsExactly("request", "request", "remove", "online"));
    assertThat(opens(LOWER)).isEqualTo("1");
  }

  @Test
  void aDriverThatGoesWithItsDiskPassesOneTrueOutcomeUpTheStack() throws Exception {
    String beside = bus + "/layer@3";
    bootWith(PuppetDriver.at(beside) + PuppetClient.on("/" + minor(UPPER), ""));
    relay(beside, disk);
    relay(UPPER, beside);
    change(bus, "retire");
    assertThat(PuppetClient.CALLS)
        .extracting(call -> call.split(" ", -1)[0])
        .containsExactly("request", "request", "remove");
  }

  @Test
  void aRemovalClimbsTheStackUnvetoedAndSoDoesTheReturn() throws Exception {
    bootWith(PuppetClient.on("/" + minor(UPPER), "does = \"refuse\""));
    relay(LOWER, disk);
    relay(UPPER, LOWER);
    Holding user = hold(UPPER);
    Holding easy = hold(UPPER, "aset online,offline", "informative online");
    change(disk, "remove\nwait");
    assertThat(user.events().drain()).containsExactly("offline neg", "negend none");
    assertThat(easy.events().drain()).containsExactly("offline none");
    assertThat(easy.status()).containsEntry("dev_state", "offline");
    assertThat(PuppetClient.CALLS).last().asString().startsWith("remove");
    change(disk, "insert");
    assertThat(easy.events().event()).containsEntry("type", "online");
    eventually(() -> assertThat(PuppetClient.CALLS).last().asString().startsWith("online"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"retire", "offline"})
  void aStopDoesNotUndoAChangeThatTheDriversAreStillHearingOf(String command) throws Exception {
    bootWith(PuppetClient.on("/" + minor(disk), "") + PuppetClient.on("/" + minor(LOWER), ""));
    var slowDriver = new Semaphore(0);
    open(UPPER, disk)
        .register(
            OFFLINE,
            (handle, event) -> {
              handle.close();
              return LdiResult.SUCCESS;
            },
            (handle, event, happened) -> slowDriver.acquireUninterruptibly());
    relay(LOWER, disk);
    var change = start(disk, command);
    eventually(() -> assertThat(slowDriver.hasQueuedThreads()).isTrue());
    ((KernelRig) rig).kernel().callOffChanges(() -> PuppetClient.CALLS.add("all are told"));
    slowDriver.release();
    assertThat(change.join()).isEqualTo("ok");
    eventually(
        () ->
            assertThat(PuppetClient.CALLS)
                .extracting(call -> call.split(" \\[", -1)[0])
                .filteredOn(call -> !call.startsWith("request"))
                .containsExactly(
                    "remove /" + minor(LOWER), "remove /" + minor(disk), "all are told"));
  }

  @Test
  void aDriverThatVetoesARemovalIsFinalizedAllTheSame() throws Exception {
    bootWith("");
    open(LOWER, disk)
        .register(
            OFFLINE,
            (handle, event) -> LdiResult.failure("no"),
            (handle, event, happened) -> calls.add(event + " " + happened));
    change(bus, "remove\nwait");
    assertThat(calls).containsExactly("OFFLINE true");
  }

  @Test
  void aDegradeNeedsNoConsentAndShowsInTheStatusUntilTheDriverIsWell() {
    bootWith("");
    Holding user = hold(LOWER, "aset online", "noneg on", "informative online");
    assertThat(driver(LOWER).notifyConsumers("a", DEGRADE).veto()).isEmpty();
    driver(LOWER).finalizeConsumers("a", DEGRADE, false);
    assertThat(user.events().drain()).isEmpty();
    driver(LOWER).finalizeConsumers("a", DEGRADE, true);
    assertThat(user.status()).containsEntry("dev_state", "degraded");
    driver(LOWER).reportDegraded(false);
    assertThat(user.status()).containsEntry("dev_state", "online");
    assertThat(user.events().drain()).containsExactly("degraded none", "online info");
  }

  @Test
  void callbacksGetTheDataThatTheDriverBelowGaveAndNoneFromCtfs() throws Exception {
    bootWith("");
    LdiHandle below = open(UPPER, LOWER);
    LdiHandle.FinalizeWithData told =
        (handle, event, happened, data) -> calls.add(event + " " + data);
    below.registerWithData(DEGRADE, null, told);
    below.registerWithData(
        OFFLINE,
        (handle, event, data) -> {
          calls.add("asked " + data);
          return LdiResult.SUCCESS;
        },
        told);
    driver(LOWER).notifyConsumers("a", OFFLINE, "question");
    driver(LOWER).finalizeConsumers("a", OFFLINE, false, "outcome");
    driver(LOWER).finalizeConsumers("a", DEGRADE, true, "slow");
    change(LOWER, "degrade");
    assertThat(calls)
        .containsExactly("asked question", "OFFLINE outcome", "DEGRADE slow", "DEGRADE null");
  }
}
