package io.ctfs.kernel.rules;

import static io.ctfs.driver.LdiEvent.DEGRADE;
import static io.ctfs.driver.LdiEvent.OFFLINE;
import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.driver.DriverContext;
import io.ctfs.driver.LdiEvent;
import io.ctfs.driver.LdiException;
import io.ctfs.driver.LdiHandle;
import io.ctfs.driver.LdiResult;
import io.ctfs.driver.OpenFlag;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What a layered driver hears in each course that a retire can take, and what its word counts. */
class DriversInARetireTest extends Scenario {
  private static final String LOWER = "/layer@1";
  private static final String UPPER = "/layer@2";
  private static final Setup LAYERED =
      Setup.USUAL.withExtra(PuppetDriver.at(LOWER) + PuppetDriver.at(UPPER));
  private static final String FENCED = "degraded retired,fenced,degraded";

  private final List<String> calls = new CopyOnWriteArrayList<>();
  private final LdiHandle.Finalize recording =
      (handle, event, happened) -> calls.add(event + " " + happened);

  @BeforeEach
  void attachDrivers() {
    boot(LAYERED);
  }

  private static DriverContext driver(String path) {
    return PuppetDriver.ATTACHED.get(path).context;
  }

  private static LdiHandle open(String driver, String node) throws LdiException {
    return driver(driver).openByName("/" + minor(node), Set.of(OpenFlag.READ));
  }

  private static LdiResult release(LdiHandle handle, LdiEvent event) {
    handle.close();
    return LdiResult.SUCCESS;
  }

  private void listen(LdiHandle handle, LdiHandle.Notify notify) throws LdiException {
    handle.register(OFFLINE, notify, recording);
    handle.register(DEGRADE, null, recording);
  }

  @Test
  void aRefusedRetireIsAFailedOfflineAndThenADegrade() throws Exception {
    listen(open(LOWER, disk), (handle, event) -> LdiResult.SUCCESS);
    open(UPPER, disk).register(OFFLINE, (handle, event) -> LdiResult.failure("no"), null);

    assertErrno("EBUSY", () -> change(disk, "retire"));
    change(disk, "wait");

    assertThat(calls).containsExactly("OFFLINE false", "DEGRADE true");
  }

  @Test
  void afterAContractsVetoADriverHearsOnlyOfTheDegrade() throws Exception {
    listen(open(LOWER, disk), DriversInARetireTest::release);
    hold(disk, "noneg on");

    assertErrno("EBUSY", () -> change(disk, "retire"));
    change(disk, "wait");

    assertThat(calls).containsExactly("DEGRADE true");
  }

  @Test
  void aFenceIsAFailedOfflineAndADegradeAndTheDriverIsAskedAgainLater() throws Exception {
    var willing = new AtomicBoolean();
    listen(
        open(LOWER, disk),
        (handle, event) -> willing.get() ? release(handle, event) : LdiResult.SUCCESS);
    change(disk, "retire\nwait");
    assertThat(calls).containsExactly("OFFLINE false", "DEGRADE true");
    assertThat(log(root)).anyMatch(line -> line.startsWith(disk + " is retired; 'fmadm"));

    willing.set(true);
    rig.pass(LAYERED.timing().retryInterval());
    change(disk, "wait");

    assertThat(calls).containsExactly("OFFLINE false", "DEGRADE true", "OFFLINE true");
    assertThat(condition(disk)).isEqualTo("offline retired,offline");
  }

  @Test
  void aReleasedDiskIsOneSuccessfulOffline() throws Exception {
    listen(open(LOWER, disk), DriversInARetireTest::release);

    change(disk, "retire\nwait");

    assertThat(calls).containsExactly("OFFLINE true");
    assertThat(condition(disk)).isEqualTo("offline retired,offline");
  }

  @Test
  void aDriverThatIsNotAskedBlocksARetireUnlessAnotherConsents() throws Exception {
    open(UPPER, disk).register(OFFLINE, null, recording);
    assertErrno("EBUSY", () -> change(disk, "retire"));

    open(LOWER, disk).register(OFFLINE, DriversInARetireTest::release, null);
    change(disk, "retire");

    assertThat(condition(disk)).isEqualTo(FENCED);
  }

  @Test
  void aDriversConsentFencesADiskThatAProcessGoesOnUsingUntilTheNextStart() throws Exception {
    Fd unaware = root.open(minor(disk), "rw");
    open(LOWER, disk).register(OFFLINE, DriversInARetireTest::release, null);

    change(disk, "retire");
    assertThat(condition(disk)).isEqualTo(FENCED);
    unaware.write("still mine");

    restart(LAYERED);
    assertThat(condition(disk)).isEqualTo("offline retired,offline");
  }

  @Test
  void aDriverCanOpenTheDiskAgainWhenItLearnsThatTheOfflineFailed() throws Exception {
    root.open(minor(disk), "r");
    open(LOWER, disk)
        .register(
            OFFLINE,
            DriversInARetireTest::release,
            (handle, event, happened) -> calls.add(happened + " " + open(LOWER, disk).path()));

    assertErrno("EBUSY", () -> change(disk, "offline"));

    assertThat(calls).containsExactly("false " + disk + ":a");
  }

  @Test
  void aHandleThatIsClosedOutsideItsOwnNotifyIsOwedNothing() throws Exception {
    LdiHandle first = open(LOWER, disk);
    listen(first, (handle, event) -> LdiResult.SUCCESS);
    open(LOWER, disk).register(OFFLINE, (handle, event) -> release(first, event), null);

    change(disk, "retire\nwait");

    assertThat(condition(disk)).isEqualTo(FENCED);
    assertThat(calls).isEmpty();
  }

  @Test
  void aDriverThatVetoesWhatItsConsumersAllowedTellsThemOnce() throws Exception {
    open(LOWER, disk)
        .register(
            OFFLINE,
            (handle, event) -> {
              calls.add("above " + driver(LOWER).notifyConsumers("a", event).veto().isEmpty());
              driver(LOWER).finalizeConsumers("a", event, false);
              calls.add("vetoing");
              return LdiResult.failure("no");
            },
            recording);
    listen(open(UPPER, LOWER), DriversInARetireTest::release);
    Holding user = hold(LOWER);

    var retire = start(disk, "retire");
    user.answer("ack");

    assertThat(retire.join()).isEqualTo("EBUSY");
    assertThat(calls).containsExactly("above true", "OFFLINE false", "vetoing");
    assertThat(user.wentOffline()).isFalse();
    assertThat(user.events().drain()).isEmpty();
  }

  @Test
  void aHoldersVetoAboveADriverKeepsTheDiskBelow() throws Exception {
    open(LOWER, disk)
        .register(OFFLINE, (handle, event) -> driver(LOWER).notifyConsumers("a", event), recording);
    Holding user = hold(LOWER);

    var retire = start(disk, "retire");
    user.answer("nack");

    assertThat(retire.join()).isEqualTo("EBUSY");
    assertThat(user.wentOffline()).isFalse();
    assertThat(calls).isEmpty();
  }

  @Test
  void eachCookieHasTheNameOfIllumosAndIsFoundByIt() {
    assertThat(LdiEvent.values())
        .allMatch(event -> LdiEvent.cookie(event.type()).orElseThrow() == event)
        .extracting(LdiEvent::type)
        .containsExactly("LDI:EVENT:OFFLINE", "LDI:EVENT:DEGRADE", "LDI:EVENT:DEVICE_REMOVE");
  }
}
