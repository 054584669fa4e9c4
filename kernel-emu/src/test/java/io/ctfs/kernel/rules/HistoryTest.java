package io.ctfs.kernel.rules;

import static io.ctfs.kernel.rules.Setup.ALICE;
import static io.ctfs.kernel.rules.Setup.BOB;
import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.base.Journal;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** What the log says of the life of a contract, and to whom. */
class HistoryTest extends ProcessScenario {
  private static List<Map<String, String>> entries(Task reader, String id) {
    return reader
        .cat("ctfs/log")
        .lines()
        .map(Fd::pairs)
        .filter(entry -> id.equals(entry.get("ctid")))
        .toList();
  }

  private List<String> history(String id) {
    return entries(root, id).stream()
        .map(entry -> entry.get("message").replaceFirst("^contract " + id + " ", ""))
        .toList();
  }

  private static String pid(Task task) {
    return "(pid " + task.pid() + ")";
  }

  @Test
  void aFatalEventTellsWhoWasKilledAndWhy() {
    Family family = family("fatal signal");
    Task second = family.first().fork();
    root.signal(second, TERM);
    assertDies(family.first());
    family.next(2);
    family.command(family.holder(), "abandon");

    List<String> history = history(family.id());
    assertThat(history).hasSize(7);
    assertThat(history.get(0))
        .startsWith("is made by ")
        .endsWith(pid(family.holder()) + " for processes");
    assertThat(history.subList(1, 5))
        .containsExactly(
            "starts with a member " + pid(family.first()),
            "loses a member %s to SIGTERM from a process %s, which is a fatal signal event"
                .formatted(pid(second), pid(root)),
            "kills 1 member " + pid(family.first()) + ": the signal event is fatal",
            "is empty: its last member " + pid(family.first()) + " has died of SIGKILL");
    assertThat(history.get(5)).startsWith("is abandoned: ").endsWith(" has given it up");
    assertThat(history.get(6)).isEqualTo("has ended");
    assertThat(entries(root, family.id()))
        .extracting(entry -> entry.containsKey("routine"))
        .containsExactly(true, true, false, false, true, true, true);
  }

  @Test
  void inheritanceAdoptionAndTheKillOfAnOrphanAreTold() {
    Family regent = family("params regent");
    Task restarter = regent.first().fork();
    Family ward = family(restarter, "params inherit,noorphan");
    restarter.exit(0);
    ward.command(regent.first(), "adopt");
    ward.command(regent.first(), "abandon");
    assertDies(ward.first());

    assertThat(history(ward.id()).subList(2, 6))
        .satisfiesExactly(
            inherited ->
                assertThat(inherited)
                    .startsWith("is inherited by contract " + regent.id())
                    .endsWith(pid(restarter) + ", its holder, has exited"),
            adopted ->
                assertThat(adopted).startsWith("is adopted by ").endsWith(pid(regent.first())),
            abandoned -> assertThat(abandoned).startsWith("is abandoned with members left: "),
            killed ->
                assertThat(killed)
                    .isEqualTo("kills 1 member " + pid(ward.first()) + ": it has noorphan"));
  }

  @Test
  void aKillNamesOnlySomeOfManyAndCountsThoseThatItCannotReach() {
    Family family = family();
    family.first().fork();
    family.first().setUser(ALICE);
    for (int i = 0; i < 30; i++) {
      family.first().fork();
    }
    rig.spawn(ALICE).echo("proc/ctl", "signal " + family.id() + " KILL");

    assertThat(history(family.id()))
        .filteredOn(message -> message.startsWith("kills"))
        .singleElement()
        .asString()
        .matches(
            "kills 31 members( \\(pid \\d+\\)){20} and more: .* asks for it; out of its reach: 1 member");
  }

  @Test
  void anotherUserReadsNothingOfItAndItsAuthorNoCommandOfAnothers() {
    Task alice = rig.spawn(ALICE);
    Family family = family(alice);
    root.echo("proc/ctl", "signal " + family.id() + " CONT");

    assertThat(entries(rig.spawn(BOB), family.id())).isEmpty();
    assertThat(log(alice))
        .contains(
            "contract %s sends SIGCONT to 1 member %s: a process %s asks for it"
                .formatted(family.id(), pid(family.first()), pid(root)));
  }

  @Test
  void aDeviceContractHasItsPartInANegotiation() {
    Holding holding = hold(disk);
    var offline = start(disk, "offline");
    holding.releaseAndAgree();
    assertThat(offline.join()).isEqualTo("ok");

    assertThat(history(holding.id()))
        .satisfiesExactly(
            made -> assertThat(made).endsWith(" for " + disk + ":a"),
            asked -> assertThat(asked).endsWith("is asked whether " + disk + " may go offline"),
            agreed -> assertThat(agreed).endsWith(" agrees"),
            told -> assertThat(told).isEqualTo("is told that its device has gone offline"));
  }

  @Test
  void theRoutineOfManyContractsPushesOutNoRefusal() {
    Task alice = rig.spawn(ALICE);
    Fd template = template(alice, "minor " + disk + ":a");
    assertErrno("EINVAL", () -> template.write("nonsense"));
    for (int i = 0; i < Journal.USER_CAPACITY / 2; i++) {
      alice.echo(TYPE + template.call("create").get("ctid") + "/ctl", "abandon");
    }

    assertThat(log(alice))
        .hasSizeLessThan(Journal.USER_CAPACITY + 10)
        .anyMatch(message -> message.contains("nonsense"));
  }
}
