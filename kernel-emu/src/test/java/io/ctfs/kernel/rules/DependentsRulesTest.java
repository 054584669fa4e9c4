package io.ctfs.kernel.rules;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Whoever depends on a device is asked before it goes, and is told where nobody can be asked. */
public class DependentsRulesTest extends Scenario {
  private static final String ROOT_DISK = "/vhci/disk@0";
  private static final String DATA_DISK = "/vhci/disk@1";
  private static final Setup MULTIPATH =
      Setup.USUAL.withExtra(
          """
          [[device]]
          path = "/vhci/disk@0"
          paths = ["/root@0/fc@1", "/root@0/fc@2"]
          mount = "/"
          [[device]]
          path = "/vhci/disk@1"
          paths = ["/data@0/fc@1", "/data@0/fc@2"]
          mount = "/export"
          """);

  private String opens(String node) {
    return root.record("devices" + node + "/status").get("opens");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aRemovalGivesEachHolderTheEventThatItsTermsCallFor(boolean ofTheBus) {
    Holding asked = hold(disk);
    Holding stubborn = hold(disk, "noneg on");
    Holding easy = hold(disk, "aset online,offline", "critical none", "informative online,offline");
    Holding deaf = hold(disk, "aset online,offline", "critical none");
    change(ofTheBus ? bus : disk, "remove");
    String proposal = asked.proposal();
    assertThat(asked.events().event()).containsEntry("nevid", proposal).containsEntry("newct", "0");
    asked.ctl().write("ack " + proposal);
    change(ofTheBus ? bus : disk, "insert");
    assertThat(asked.events().drain()).isEmpty();
    assertThat(stubborn.events().drain()).containsExactly("offline none");
    assertThat(easy.events().drain()).containsExactly("offline info", "online info");
    assertThat(deaf.events().drain()).isEmpty();
  }

  @Test
  void aRemovalEndsANegotiationAtOnceWithOneNegendAndNoSuccessorOnWhatHasGone() {
    Holding silent = hold(disk);
    Holding planning = hold(disk);
    var offline = start(disk, "offline");
    String proposal = silent.proposal();
    planning.ctl().write("newct " + planning.proposal() + " minor=" + otherDisk + ":a");
    change(bus, "remove");
    assertThat(offline.join()).isEqualTo("ok");
    assertThat(silent.wentOffline()).isTrue();
    assertThat(planning.wentOffline()).isTrue();
    assertErrno("ETIMEDOUT", () -> silent.ctl().write("nack " + proposal));
    assertThat(silent.events().drain()).isEmpty();
  }

  @Test
  void aHolderThatAcceptsOfflineHearsOfItOnlyWhenItHappensAndHearsOfTheRepair() {
    Holding easy = hold(disk, "aset degraded,offline", "informative none");
    assertThat(easy.events().drain()).containsExactly("online none");
    change(disk, "retire");
    assertErrno("EBUSY", () -> change(disk, "offline"));
    assertThat(easy.events().drain()).isEmpty();
    easy.device().close();
    change(disk, "offline");
    assertThat(easy.events().drain()).containsExactly("offline none");
    change(disk, "unretire");
    assertThat(easy.events().drain()).containsExactly("online none");
  }

  @Test
  void aContractThatIsNotNegotiableStillVetoesOnceADegradeHasBrokenIt() {
    Holding stubborn = hold(disk, "aset online", "noneg on");
    stubborn.device().close();
    assertErrno("EBUSY", () -> change(disk, "retire"));
    assertThat(stubborn.events().drain()).containsExactly("degraded none");
    assertErrno("EBUSY", () -> change(disk, "retire"));
  }

  @Test
  void aFileSystemIsAskedBeforeItsLastPathGoesAndIsToldIfThatIsPulledOut() {
    boot(MULTIPATH);
    Holding willing = hold(ROOT_DISK, "aset online,offline", "informative online");
    assertErrno("EBUSY", () -> change("/root@0", "retire"));
    change("/root@0/fc@1", "retire");
    assertErrno("EBUSY", () -> change("/root@0/fc@2", "retire"));
    assertThat(condition(ROOT_DISK)).isEqualTo("online none");

    assertErrno("EBUSY", () -> change("/data@0", "offline"));
    change("/data@0", "retire");
    assertThat(opens(DATA_DISK)).isEqualTo("0");
    change("/data@0", "unretire");
    assertThat(opens(DATA_DISK)).isEqualTo("1");

    Holding user = hold(DATA_DISK);
    user.device().close();
    change("/data@0", "remove\nwait");
    assertThat(user.events().drain()).containsExactly("offline neg", "negend none");
    eventually(() -> assertThat(opens(DATA_DISK)).isEqualTo("0"));
    change("/root@0/fc@2", "remove\ninsert");
    assertThat(willing.events().drain()).containsExactly("offline none", "online info");
  }

  @Test
  void aRetireIsRefusedIfTheOtherPathIsPulledOutWhileItAsks() {
    boot(MULTIPATH.withExtra(MULTIPATH.extra() + "[[device]]\npath = \"/root@0/fc@1/sd@0\"\n"));
    Holding slow = hold("/root@0/fc@1/sd@0");
    var retire = start("/root@0/fc@1", "retire");
    String proposal = slow.proposal();
    change("/root@0/fc@2", "remove");
    slow.device().close();
    slow.ctl().write("ack " + proposal);
    assertThat(retire.join()).isEqualTo("EBUSY");
    assertThat(condition(ROOT_DISK)).isEqualTo("online none");
  }

  @Test
  void aDisconnectIsAnOfflineThatLastsUntilTheConnect() {
    Holding holder = hold(disk);
    var refused = start(bus, "disconnect");
    holder.answer("nack");
    assertThat(refused.join()).isEqualTo("EBUSY");
    assertThat(root.record("devices" + bus + "/status")).doesNotContainKey("receptacle");
    holder.ctl().write("abandon");
    holder.device().close();
    change(bus, "disconnect\nretire\nunretire");
    assertThat(root.record("devices" + disk + "/status"))
        .containsEntry("receptacle", "disconnected");
    assertErrno("ENXIO", () -> change(bus, "online"));
    assertErrno("ENXIO", () -> change(disk, "connect"));
    change(bus, "connect");
    assertThat(condition(bus)).isEqualTo("offline offline");
    change(bus, "online");
    assertThat(condition(disk)).isEqualTo("online none");
  }
}
