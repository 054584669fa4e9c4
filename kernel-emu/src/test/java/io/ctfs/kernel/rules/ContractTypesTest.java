package io.ctfs.kernel.rules;

import static io.ctfs.kernel.rules.Setup.ALICE;
import static io.ctfs.kernel.rules.Setup.AUDITOR;
import static io.ctfs.kernel.rules.Setup.BOB;
import static io.ctfs.kernel.rules.Setup.OPERATOR;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What the two types of contract have in common, and what keeps them apart. */
class ContractTypesTest extends ProcessScenario {
  @Test
  void anyoneFindsAProcessContractUnderItsTypeAndUnderAll() {
    String id = family().id();
    Task bob = rig.spawn(BOB);

    for (String folder : List.of("contract/process", "contract/all", PROCESS + id)) {
      assertThat(bob.stat(folder).mode()).as(folder).isEqualTo(0040555);
    }
    assertThat(bob.list(PROCESS))
        .containsExactly("bundle", "pbundle", "template", "latest", "1", id);
    assertThat(bob.list(PROCESS + id)).containsExactly("ctl", "status", "events");
    assertThat(bob.readLink("contract/all/" + id)).isEqualTo("../process/" + id);
  }

  @Test
  void eachTypeHasItsOwnLatestAndItsOwnBundles() {
    Fd processes = root.open(PROCESS + "bundle", "r");
    Fd devices = root.open(TYPE + "bundle", "r");
    Family family = family("informative fork");
    assertErrno("ESRCH", () -> family.holder().open(TYPE + "latest", "r"));
    Holding holding = hold(family.holder(), disk);

    change(disk, "degrade");

    assertThat(family.holder().record(PROCESS + "latest")).containsEntry("id", family.id());
    assertThat(List.of(processes.drain(), family.events().drain()))
        .containsOnly(List.of("fork info"));
    assertThat(List.of(devices.drain(), holding.events().drain()))
        .containsOnly(List.of("degraded info"));
  }

  @ParameterizedTest
  @CsvSource({"device,critical", "device,informative", "process,critical", "process,informative"})
  void negendIsInNoEventSet(String type, String set) {
    assertErrno("EINVAL", () -> root.echo("contract/" + type + "/template", set + " negend"));
  }

  @ParameterizedTest
  @CsvSource({ALICE + ",true", BOB + ",true", AUDITOR + ",true", OPERATOR + ",false"})
  void eventsAreForTheAuthorsUserTheHoldersUserAndObservers(int uid, boolean sees) {
    Family regent = family("params regent");
    Task author = regent.first().fork();
    author.setUser(ALICE);
    Family ward = family(author, "params inherit", "informative fork");
    author.exit(0);
    regent.first().setUser(BOB);
    ward.command(regent.first(), "adopt");
    Task watcher = rig.spawn(uid);
    Fd bundle = watcher.open(PROCESS + "bundle", "r");

    ward.first().fork();

    assertErrno(sees ? "ok" : "EPERM", () -> watcher.open(ward.file("events"), "r"));
    assertThat(bundle.drain()).hasSize(sees ? 1 : 0);
  }

  @Test
  void aRegentInheritsNoDeviceContract() {
    Family regent = family("params regent");
    Holding holding = hold(regent.first().fork(), disk);
    Fd status = root.open(holding.file("status"), "r");

    holding.task().exit(0);

    assertThat(status.snapshot()).containsEntry("state", "dead");
    assertThat(status(regent)).containsEntry("contracts", "none");
  }

  @Test
  void abandoningAProcessContractAcknowledgesItsEventsAndEmptiesThePbundle() {
    Family family = family("critical fork");
    assertThat(status(family)).containsEntry("nevents", "1");

    family.command(family.holder(), "abandon");

    assertThat(status(family)).containsEntry("nevents", "0").containsEntry("state", "orphan");
    assertThat(family.events().drain()).isEmpty();
  }

  @Test
  void whatAnAdopterGetsDoesNotDependOnAWatcherThatHasFallenBehind() {
    Family regent = family("params regent");
    Task restarter = regent.first().fork();
    Family ward = family(restarter, "params inherit", "critical exit", "informative fork");
    Fd watcher = root.open(ward.file("events"), "r");
    Fd heirsEvents = regent.first().open(PROCESS + "pbundle", "r");
    restarter.exit(0);
    ward.first().fork().exit(0);

    ward.command(regent.first(), "adopt");

    assertThat(heirsEvents.drain()).containsExactly("exit none");
    assertThat(watcher.drain()).containsExactly("fork info", "exit none");
  }

  @Test
  void contractEventKeepsAnEventCriticalThatLeavesTheFatalSet() {
    assertThat(processTemplate(rig.spawn(AUDITOR), "fatal none").snapshot())
        .containsEntry("critical", "empty,hwerr")
        .containsEntry("informative", "core,signal");
  }

  @Test
  void contractIdentityAloneAllowsAnFmri() {
    boot(
        Setup.USUAL.withExtra("[[grant]]\nuser = " + BOB + "\nprivileges = ['contract_identity']"));

    assertErrno("EPERM", () -> processTemplate(rig.spawn(AUDITOR), "fmri svc:/a"));
    Fd template = processTemplate(rig.spawn(BOB), "fmri svc:/a");
    assertThat(template.snapshot()).containsEntry("fmri", "svc:/a");
    template.write("fmri inherited:");
    assertThat(template.snapshot()).containsEntry("fmri", "inherit:");
  }
}
