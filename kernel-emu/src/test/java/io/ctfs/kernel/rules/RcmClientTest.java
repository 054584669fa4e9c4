package io.ctfs.kernel.rules;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** RCM clients in Java, as the machine file names them. */
class RcmClientTest extends Scenario {
  private static final String DISK = "/dev/data";

  private void bootWith(String clients) {
    PuppetClient.CALLS.clear();
    boot(Setup.USUAL.withExtra("[[device]]\npath = \"/sd@0\"\nlink = \"data\"\n" + clients));
  }

  @Test
  void theFlagsTellARetireFromAForcedOfflineAndFromARemoval() {
    bootWith(PuppetClient.on(DISK, ""));
    change("/sd@0", "retire\nunretire\noffline force\nonline\nremove\nwait");
    assertThat(PuppetClient.CALLS)
        .extracting(call -> call.replace(" " + DISK, ""))
        .containsExactly(
            "request [QUERY, RETIRE_REQUEST]",
            "request [RETIRE_REQUEST]",
            "remove [RETIRE_NOTIFY]",
            "online [RETIRE_NOTIFY]",
            "request [QUERY]",
            "request [FORCE]",
            "remove []",
            "online []",
            "request [FORCE, SURPRISE]",
            "remove [SURPRISE]");
  }

  @ParameterizedTest
  @CsvSource({
    "refuse, it is busy",
    "throw, IllegalStateException: oops",
    "return null, returned null"
  })
  void anythingButSuccessVetoesAndStopsNoRemoval(String does, String reason) {
    bootWith(PuppetClient.on(DISK, "does = \"" + does + "\""));
    assertErrno("EBUSY", () -> change("/sd@0", "offline"));
    assertThat(log(root)).last().asString().endsWith(reason);
    change("/sd@0", "remove\ninsert");
    assertThat(PuppetClient.CALLS)
        .endsWith("remove " + DISK + " [SURPRISE]", "online " + DISK + " []");
  }

  @Test
  void aClientPassesTheRequestToItsDependentsAndACircleOfThemEnds() {
    bootWith(
        PuppetClient.on(DISK, "provides = \"db\"")
            + PuppetClient.on("db", "provides = \"" + DISK + "\""));
    change("/sd@0", "offline\nonline");
    assertThat(PuppetClient.CALLS)
        .filteredOn(call -> !call.contains("QUERY"))
        .containsExactly(
            "request /dev/data []",
            "request db []",
            "remove db []",
            "remove /dev/data []",
            "online /dev/data []",
            "online db []");
  }

  @Test
  void aClientThatCannotBeUsedStopsTheStartWithItsLine() {
    assertThatThrownBy(() -> bootWith(PuppetClient.on(DISK, "does = \"not attach\"")))
        .hasMessageMatching("test.toml:\\d+: the RCM client .* cannot attach: it is misconfigured");
    assertThatThrownBy(() -> bootWith("[[rcm_client]]\nclass = \"java.lang.String\""))
        .hasMessageContaining("it must implement io.ctfs.driver.RcmClient");
    assertThatThrownBy(() -> bootWith("[[rcm_client]]\njar = \"a.jar\""))
        .hasMessageEndingWith("an rcm_client needs a class");
  }

  @Test
  void aRetireThatFailsIsTakenBackWithItsFlagAndItsDegradeIsNotRcmsBusiness() {
    bootWith(PuppetClient.on(DISK, ""));
    hold("/sd@0", "noneg on");

    assertErrno("EBUSY", () -> change("/sd@0", "retire"));
    change("/sd@0", "undegrade\ndegrade\nwait");

    assertThat(PuppetClient.CALLS)
        .containsExactly(
            "request /dev/data [QUERY, RETIRE_REQUEST]",
            "request /dev/data [RETIRE_REQUEST]",
            "online /dev/data [RETIRE_NOTIFY]");
  }

  @Test
  void aDependentsRefusalComesBackThroughTheClientThatAskedIt() {
    bootWith(
        PuppetClient.on(DISK, "provides = \"db\"") + PuppetClient.on("db", "does = \"refuse\""));

    assertErrno("EBUSY", () -> change("/sd@0", "offline"));

    assertThat(PuppetClient.CALLS)
        .containsExactly("request /dev/data [QUERY]", "request db [QUERY]");
    assertThat(log(root)).last().asString().endsWith("it is busy");
  }

  @Test
  void aFileSystemStaysMountedThroughAQueryThatAnotherRefuses() {
    bootWith("mount = \"/export\"\n" + PuppetClient.on(DISK, "does = \"refuse\""));

    assertErrno("EBUSY", () -> change("/sd@0", "retire"));

    assertThat(PuppetClient.CALLS).containsExactly("request /dev/data [QUERY, RETIRE_REQUEST]");
    assertThat(root.record("devices/sd@0/status")).containsEntry("opens", "1");
  }
}
