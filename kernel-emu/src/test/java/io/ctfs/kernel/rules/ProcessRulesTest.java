package io.ctfs.kernel.rules;

import static io.ctfs.kernel.rules.Setup.ALICE;
import static io.ctfs.kernel.rules.Setup.AUDITOR;
import static io.ctfs.kernel.rules.Setup.BOB;
import static io.ctfs.kernel.rules.Setup.OPERATOR;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The terms of process contracts, their members, and what a death does. */
public class ProcessRulesTest extends ProcessScenario {
  @Test
  void theDefaultTermsAreThoseOfTheManualAndBadOnesChangeNothing() {
    Fd template = processTemplate(rig.spawn(ALICE));
    for (String bad :
        List.of(
            "fatal exit",
            "critical offline",
            "params strict",
            "create",
            "aux " + "x".repeat(8192))) {
      assertErrno("EINVAL", () -> template.write(bad));
    }
    assertThat(template.task().read(template.number(), 4096, 0))
        .isEqualTo(
            "cookie=0\ninformative=core,signal\ncritical=empty,hwerr\nparams=none\nfatal=hwerr\ntransfer=0\nfmri=inherit:\naux=\n");
  }

  @Test
  void withoutPrivilegeOnlyEmptyAndFatalEventsCanBecomeCritical() {
    Fd template = processTemplate(rig.spawn(ALICE));
    assertErrno("EPERM", () -> template.write("critical empty,core"));
    template.write("fatal core,hwerr\ncritical empty,core,hwerr");
    template.write("fatal core");
    assertThat(template.snapshot())
        .containsEntry("critical", "empty,core")
        .containsEntry("informative", "core,signal,hwerr");
    template.write("informative none\nparams pgrponly\nparams none");
    assertThat(template.snapshot())
        .containsEntry("critical", "empty")
        .containsEntry("informative", "core");
    assertErrno("EPERM", () -> template.write("params pgrponly\ncritical core"));
    assertThat(processTemplate(rig.spawn(AUDITOR), "critical fork", "params pgrponly").snapshot())
        .containsEntry("critical", "fork");
  }

  @Test
  void privilegeIsCheckedWhenATermIsSetAndNeverAgain() {
    Task task = rig.spawn(Setup.ROOT);
    Fd template = processTemplate(task, "critical fork,exit", "fmri svc:/a");
    task.setUser(ALICE);
    template.write("critical fork\nactivate");
    assertErrno("EPERM", () -> template.write("fmri inherit:"));
    task.fork();
    assertThat(task.record(PROCESS + "latest"))
        .containsEntry("critical", "fork")
        .containsEntry("fmri", "svc:/a");
  }

  @Test
  void theFmriIsInheritedUnlessItIsSetAndAuxNeverIs() {
    Family service = family("fmri svc:/site/web:default", "aux start%20%FF");
    Family inner = family(service.first(), "fmri svc:/other", "fmri inherited:");
    assertThat(root.cat(service.file("status")))
        .contains(
            "\naux=start%20%FF\n",
            "\nsvc_ctid=" + service.id() + "\n",
            "\ncreator=test\n",
            "\nntime=-1\nqtime=-1\nnevid=0\n");
    assertThat(status(inner))
        .containsAllEntriesOf(
            Map.of("fmri", "svc:/site/web:default", "svc_ctid", service.id(), "aux", ""));
    assertThat(status(family()))
        .containsEntry("fmri", "svc:/system/init:default")
        .containsEntry("svc_ctid", "1");
  }

  @Test
  void theFirstContractStandsForEveryoneElseAndCannotBeTouched() {
    assertThat(root.record("proc/self")).containsEntry("ctid", "1");
    assertThat(root.record(PROCESS + "1/status"))
        .containsAllEntriesOf(Map.of("params", "noorphan", "critical", "none", "creator", "sched"));
    assertErrno("EPERM", () -> root.echo("proc/ctl", "signal 1 0"));
    assertErrno("EACCES", () -> root.open(PROCESS + "1/ctl", "w"));
  }

  @Test
  void theFirstContractListsWhoeverIsInNoOther() {
    Family family = family();
    Task bystander = rig.spawn(ALICE);
    assertThat(root.record(PROCESS + "1/status").get("members").split(",", -1))
        .contains("" + root.pid(), "" + family.holder().pid(), "" + bystander.pid())
        .doesNotContain("" + family.first().pid());
    bystander.kill();
    assertDies(bystander);
    try (Fd status = root.open(PROCESS + "1/status", "r")) {
      assertThat(status.call("get members").get("members").split(",", -1))
          .contains("" + root.pid())
          .doesNotContain("" + bystander.pid());
    }
  }

  @Test
  void forksAndExitsAreToldInOrderAndThreadsAreNot() {
    Family family = family(EVERYTHING);
    Task first = family.first();
    Task second = first.thread().fork();
    first.thread().endThread();
    assertThat(status(family))
        .containsEntry(
            "members",
            Stream.of(first, second)
                .map(Task::pid)
                .sorted()
                .map(String::valueOf)
                .collect(Collectors.joining(",")));
    assertThat(second.record("proc/self")).containsEntry("ctid", family.id());
    first.exit(3);
    assertThat(status(family)).containsEntry("members", "" + second.pid());
    second.exit(0);
    assertThat(family.next(5))
        .containsExactly(
            "fork pid=" + first.pid() + " ppid=" + family.holder().pid(),
            "fork pid=" + second.pid() + " ppid=" + first.pid(),
            "exit pid=" + first.pid() + " status=768",
            "exit pid=" + second.pid() + " status=0",
            "empty pid=" + second.pid());
    assertThat(status(family)).containsEntry("state", "owned").containsEntry("nevents", "1");
  }

  @Test
  void aChildThatKeepsTheTemplateWritesAContractOfItsOwnAndItsParentsHearsNothing() {
    Task holder = rig.spawn(ALICE);
    Fd events = holder.open(PROCESS + "pbundle", "r");
    processTemplate(holder, EVERYTHING, "activate");
    Task child = holder.fork();
    Task grandchild = child.fork();
    assertThat(child.record(PROCESS + "latest"))
        .containsEntry("members", "" + grandchild.pid())
        .containsEntry("holder", "" + child.pid());
    assertThat(events.drain()).containsExactly("fork info");
  }

  @ParameterizedTest
  @CsvSource({
    "self,6,core",
    "member,6,core",
    "holder,6,core",
    "outsider,6,signal",
    "self,15,exit",
    "member,15,exit",
    "holder,9,exit",
    "outsider,15,signal"
  })
  void aFatalSignalIsACoreFromWithinAndASignalEventOnlyFromOutside(
      String from, int signal, String event) {
    Family family = family("informative exit,core,signal");
    Task victim = family.first().fork();
    Family other = family();
    Task sender =
        Map.of(
                "self",
                victim,
                "member",
                family.first(),
                "holder",
                family.holder(),
                "outsider",
                other.first())
            .get(from);
    sender.signal(victim, signal);
    String exit = "exit pid=" + victim.pid() + " status=" + signal;
    List<String> expected =
        switch (event) {
          case "core" -> List.of("core pid=" + victim.pid(), exit);
          case "signal" ->
              List.of(
                  "signal pid=%d signal=%d sender=%d senderct=%s"
                      .formatted(victim.pid(), signal, sender.pid(), other.id()),
                  exit);
          default -> List.of(exit);
        };
    assertThat(family.next(expected.size())).isEqualTo(expected);
    assertLives(family.first());
  }

  @Test
  void aSignalThatIsSurvivedIsNoEvent() {
    Family family = family("fatal signal", "informative exit,signal");
    family.first().catchSignal(TERM);
    root.signal(family.first(), TERM);
    family.first().exit(0);
    assertThat(family.next(1)).containsExactly("exit pid=" + family.first().pid() + " status=0");
  }

  @Test
  void aFatalEventKillsTheOtherMembersEvenUnsubscribedAndNotTheContractsThatTheyHold() {
    Family family = family("fatal core", "informative exit,signal");
    Task other = family.first().fork();
    Family detached = family(other);
    family.first().signal(family.first(), ABRT);
    assertThat(family.next(3))
        .containsExactly(
            "exit pid=" + family.first().pid() + " status=6",
            "exit pid=" + other.pid() + " status=9",
            "empty pid=" + other.pid());
    assertLives(detached.first(), family.holder());
    assertThat(status(detached)).containsEntry("state", "orphan").containsEntry("holder", "0");
  }

  @Test
  void underPgrponlyAFatalEventKillsOnlyTheCulpritsProcessGroup() {
    Family family = family("params pgrponly", "fatal core");
    Task leader = family.first().fork();
    leader.startSession();
    Task culprit = leader.fork();
    culprit.signal(culprit, ABRT);
    assertDies(leader);
    assertLives(family.first());
  }

  @Test
  void aSignalToAContractReachesOnlyTheMembersThatItsSenderCouldSignal() {
    Task author = rig.spawn(Setup.ROOT);
    Family outer = family(author, "fatal core");
    Task alices = outer.first().fork();
    Task bobs = outer.first().fork();
    alices.setUser(ALICE);
    bobs.setUser(BOB);
    Task stranger = rig.spawn(OPERATOR);
    assertErrno("EPERM", () -> stranger.echo("proc/ctl", "signal " + outer.id() + " KILL"));
    assertErrno("EPERM", () -> stranger.echo("fm/ctl", "hwerr " + alices.pid()));
    assertErrno("EPERM", () -> stranger.open(outer.file("events"), "r"));

    Task alice = rig.spawn(ALICE);
    alice.echo("proc/ctl", "signal " + outer.id() + " sigkill");
    assertThat(outer.next(1))
        .containsExactly(
            "signal pid=%d signal=9 sender=%d senderct=1".formatted(alices.pid(), alice.pid()));
    assertLives(bobs, outer.first());
  }

  @Test
  void signallingNeedsAContractWithMembersAndARealSignal() {
    Family family = family("informative exit,signal");
    assertErrno("EINVAL", () -> root.echo("proc/ctl", "signal " + family.id() + " LOUDLY"));
    assertErrno("ESRCH", () -> root.echo("proc/ctl", "signal 2000000000 0"));
    family
        .holder()
        .echo("proc/ctl", "signal " + family.id() + " 0\nsignal " + family.id() + " TERM");
    assertThat(family.next(2))
        .containsExactly(
            "exit pid=" + family.first().pid() + " status=15", "empty pid=" + family.first().pid());
    assertErrno("ESRCH", () -> root.echo("proc/ctl", "signal " + family.id() + " 0"));
  }

  @Test
  void theTemplateSignalsAContractAsProcCtlDoes() {
    Family family = family(rig.spawn(Setup.ROOT), "informative exit");
    String term = "signal " + family.id() + " TERM";
    assertErrno("EPERM", () -> rig.spawn(ALICE).echo("contract/process/template", term));
    assertErrno("EINVAL", () -> root.echo("contract/device/template", term));
    root.echo("contract/process/template", term);
    assertThat(family.next(1)).containsExactly("exit pid=" + family.first().pid() + " status=15");
  }

  @Test
  void aHardwareErrorKillsItsVictimAndByDefaultAllTheRest() {
    Family family = family();
    Task other = family.first().fork();
    assertErrno("ESRCH", () -> root.echo("fm/ctl", "hwerr " + family.holder().pid()));
    root.echo("fm/ctl", "hwerr " + other.pid());
    assertThat(family.next(2)).first().isEqualTo("hwerr pid=" + other.pid());
    assertDies(other, family.first());
  }

  @ParameterizedTest
  @ValueSource(strings = {"nack", "qack", "newct"})
  void aProcessEventIsNeverANegotiation(String verb) {
    Family family = family();
    family.first().exit(0);
    String empty = family.events().event().get("evid");
    assertErrno("ESRCH", () -> family.command(family.holder(), verb + " " + empty));
    family.command(family.holder(), "ack " + empty);
  }

  @Test
  void atTheLimitAChildStaysWithItsParentAndLatestFails() {
    boot(Setup.USUAL.withExtra("[limits]\ncontracts_per_user = 1"));
    Task holder = rig.spawn(ALICE);
    Fd template = processTemplate(holder, "activate");
    String first = holder.fork().record("proc/self").get("ctid");
    assertThat(template.call("latest")).containsEntry("ctid", first);
    assertThat(holder.fork().record("proc/self")).containsEntry("ctid", "1");
    assertErrno("EAGAIN", () -> template.call("latest"));
    assertErrno("EAGAIN", () -> holder.open(PROCESS + "latest", "r"));
  }
}
