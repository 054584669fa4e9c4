package io.ctfs.kernel.rules;

import static io.ctfs.kernel.rules.Setup.ALICE;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What becomes of a process contract when its holder lets go: orphans, regents and adoption. */
public class InheritanceRulesTest extends ProcessScenario {
  @Test
  void anOrphanLivesUntilItIsEmptyAndItsEventsAreBornAcknowledged() {
    Family family = family("critical empty,exit");
    Task second = family.first().fork();
    Fd events = root.open(family.file("events"), "r");
    family.command(family.holder(), "abandon");
    assertErrno("EACCES", () -> family.command(family.holder(), "adopt"));
    second.exit(0);
    assertThat(status(family))
        .containsAllEntriesOf(Map.of("state", "orphan", "holder", "0", "nevents", "0"));
    family.first().exit(0);
    assertThat(status(family)).containsEntry("state", "dead");
    assertThat(events.drain()).containsExactly("exit ack", "exit ack", "empty ack");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void underNoorphanLettingGoKillsAllAndCausesNoSignalEvent(boolean byDying) {
    Family family = family(rig.spawn(ALICE), "params noorphan,pgrponly", "informative signal,exit");
    Task away = family.first().fork();
    away.startSession();
    Fd events = root.open(family.file("events"), "r");
    if (byDying) {
      family.holder().kill();
    } else {
      family.command(family.holder(), "abandon");
    }
    assertDies(family.first(), away);
    assertThat(events.drain()).containsExactly("exit info", "exit info", "empty ack");
  }

  @ParameterizedTest
  @CsvSource({"regent,inherit,inherited", "none,inherit,orphan", "regent,none,orphan"})
  void aContractIsInheritedOnlyIfItAsksAndItsHoldersOwnIsARegent(
      String outerParams, String innerParams, String state) {
    Family top = family("params regent");
    Family outer = family(top.first(), "params " + outerParams);
    Family inner = family(outer.first(), "params " + innerParams);
    outer.first().exit(0);
    assertThat(status(inner))
        .containsEntry("state", state)
        .containsEntry("holder", state.equals("orphan") ? "0" : outer.id());
  }

  @Test
  void anExplicitAbandonNeverLeadsToInheritance() {
    Family regent = family("params regent");
    Family ward = family(regent.first(), "params inherit");
    ward.command(regent.first(), "abandon");
    assertThat(status(ward)).containsEntry("state", "orphan");
  }

  @Test
  void aMemberOfTheRegentAdoptsAndGetsThePendingEventsThatPiledUp() {
    Family regent = family("params regent");
    Task restarter = regent.first().fork();
    Family ward = family(restarter, "params inherit,noorphan", "critical exit", "informative fork");
    Fd heirsEvents = regent.first().open(PROCESS + "pbundle", "r");
    restarter.kill();
    ward.first().fork().exit(0);
    assertThat(status(regent)).containsEntry("contracts", ward.id());
    assertErrno("EACCES", () -> ward.command(regent.holder(), "adopt"));

    Fd ctl = regent.first().open(ward.file("ctl"), "w");
    assertErrno("EBUSY", () -> ctl.write("abandon"));
    ctl.write("adopt");
    assertErrno("EBUSY", () -> ctl.write("adopt"));
    assertThat(heirsEvents.drain()).containsExactly("exit none");
    assertThat(status(ward))
        .containsEntry("state", "owned")
        .containsEntry("holder", "" + regent.first().pid());
    assertThat(status(regent)).containsEntry("contracts", "none");
    assertErrno("ESRCH", () -> regent.first().open(PROCESS + "latest", "r"));
  }

  @Test
  void abandoningARegentAbandonsWhatItHasInherited() {
    Family regent = family("params regent");
    Task restarter = regent.first().fork();
    Family doomed = family(restarter, "params inherit,noorphan");
    Family spared = family(restarter, "params inherit");
    restarter.exit(0);
    regent.command(regent.holder(), "abandon");
    assertThat(status(spared)).containsEntry("state", "orphan");
    assertThat(status(regent)).containsEntry("contracts", "none");
    assertDies(doomed.first());
    assertLives(regent.first());
  }

  @Test
  void anOrphanedRegentStillInheritsAndLetsGoWhenItDies() {
    Family regent = family("params regent");
    Task restarter = regent.first().fork();
    Family ward = family(restarter, "params inherit,noorphan");
    regent.command(regent.holder(), "abandon");
    restarter.exit(0);
    assertThat(status(ward)).containsEntry("state", "inherited");
    regent.first().exit(0);
    assertDies(ward.first());
  }

  @Test
  void aTransferTakesAnEmptyContractOfTheCallersAndPassesOnWhatThatInherited() {
    Family old = family("params regent");
    Family ward = family(old.first(), "params inherit,noorphan");
    String transfer = "transfer " + old.id();
    assertErrno("ESRCH", () -> processTemplate(old.holder(), "transfer 2000000000"));
    assertErrno("EACCES", () -> processTemplate(root, transfer));
    assertErrno("ENOTEMPTY", () -> processTemplate(old.holder(), transfer));
    old.first().exit(0);

    Fd keepsItListed = processTemplate(old.holder(), transfer);
    Family successor = family(old.holder(), transfer);
    assertThat(status(ward)).containsEntry("holder", successor.id());
    assertThat(status(old)).containsEntry("state", "dead");
    keepsItListed.write("activate");
    old.holder().fork();
    assertThat(status(ward)).containsEntry("holder", successor.id());
    assertLives(ward.first());
  }
}
