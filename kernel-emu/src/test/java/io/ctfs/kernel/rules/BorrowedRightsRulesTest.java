package io.ctfs.kernel.rules;

import static io.ctfs.kernel.rules.Setup.ALICE;
import static io.ctfs.kernel.rules.Setup.AUDITOR;
import static io.ctfs.kernel.rules.Setup.BOB;
import static io.ctfs.kernel.rules.Setup.OPERATOR;
import static io.ctfs.kernel.rules.Setup.ROOT;
import static io.ctfs.kernel.rules.Setup.USUAL;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A call on a descriptor needs the right of both its opener and its sender. */
class BorrowedRightsRulesTest extends ProcessScenario {
  /** The descriptor in the hands of a child that has become another user, as by a set-uid exec. */
  private static Fd lent(Fd file, int uid) {
    Task child = file.task().fork();
    child.setUser(uid);
    return file.on(child);
  }

  private Fd opened(int opener, String path, int sender) {
    return lent(rig.spawn(opener).open(path, path.endsWith("ctl") ? "w" : "rw"), sender);
  }

  private static void assertBothWays(String errno, Fd file, String commands) {
    assertErrno(errno, () -> file.write(commands));
    assertErrno(errno, () -> file.call(commands));
  }

  @ParameterizedTest
  @CsvSource({
    "ctfs/ctl, shutdown, EPERM",
    "contract/process/template, fmri svc:/a, EPERM",
    "contract/process/template, critical fork, EPERM",
    "contract/device/template, noneg on, EPERM",
    "contract/device/template, minor /bus@0/sd@1:b;create, EACCES",
    "contract/device/template, minor /bus@0/sd@1:a;create, ok",
    "contract/device/template, cookie 1;activate;clear, ok",
    "contract/device/bundle, reliable, EPERM",
    "contract/process/pbundle, reliable, EPERM",
    "contract/process/bundle, reset;hangup, ok"
  })
  void aCommandHasTheLesserRightWhicheverPartyThatIs(String path, String commands, String errno) {
    String lines = commands.replace(';', '\n');
    assertBothWays(errno, opened(ALICE, path, ROOT), lines);
    assertBothWays(errno, opened(ROOT, path, ALICE), lines);
    assertBothWays(errno, opened(ALICE, path, BOB), lines);
    assertBothWays("ok", opened(ROOT, path, ROOT), lines);
  }

  @Test
  void aGrantCountsIfBothHaveThePrivilegeAndTheRefusalNamesWhoLacksIt() {
    assertBothWays("ok", opened(OPERATOR, TYPE + "template", ROOT), "noneg on");
    assertBothWays("ok", opened(AUDITOR, TYPE + "bundle", ROOT), "reliable");
    assertBothWays("EPERM", opened(OPERATOR, "devices/ctl", AUDITOR), "retire " + disk);
    assertBothWays("EPERM", opened(ALICE, TYPE + "template", OPERATOR), "noneg on");
    assertThat(log(rig.spawn(ALICE)))
        .last()
        .asString()
        .endsWith("which uid 61001, who opened this descriptor, lacks");
  }

  @Test
  void aCriticalEventIsDemotedAsItWouldBeForTheOpener() {
    Fd template = opened(ALICE, PROCESS + "template", ROOT);
    template.write("params pgrponly");
    assertThat(template.snapshot()).containsEntry("critical", "empty");
  }

  @Test
  void aSignalOrAHardwareErrorReachesOnlyThoseWhomBothCouldSignal() {
    Family family = family("fatal none");
    Task alices = family.first().fork();
    alices.setUser(ALICE);
    String kill = "signal " + family.id() + " KILL";
    assertBothWays("EPERM", opened(BOB, "proc/ctl", ROOT), kill);
    assertBothWays("EPERM", opened(BOB, "proc/ctl", ALICE), kill);
    assertBothWays("EPERM", opened(ALICE, "proc/ctl", BOB), kill);
    assertBothWays("EPERM", opened(OPERATOR, "fm/ctl", ROOT), "hwerr " + alices.pid());
    assertLives(alices);

    opened(ALICE, "proc/ctl", ROOT).write(kill);
    assertDies(alices);
    assertLives(family.first());
  }

  @Test
  void aContractFromAStrangersTemplateKillsWithTheStrangersRights() {
    Fd template = opened(ALICE, PROCESS + "template", ROOT);
    template.write("params noorphan\nactivate");
    Task roots = template.task().fork();
    template.on(roots).write("clear");
    Task alices = roots.fork();
    alices.setUser(ALICE);
    template.task().kill();
    assertDies(alices);
    assertLives(roots);
  }

  @Test
  void aStrangersActiveTemplateGivesNoContractOnAMinorThatTheStrangerCannotOpen() {
    Fd template = opened(ALICE, TYPE + "template", ROOT);
    template.write("activate");
    assertErrno("EIO", () -> template.task().open(minor(disk + ":b"), "r"));
    template.task().open(minor(disk), "r");
    assertThat(template.task().record(TYPE + "latest")).containsEntry("minor", disk + ":a");
  }

  @Test
  void aStrangersDescriptorNeitherClearsNorReplacesTheSendersOwnTemplate() {
    Fd strangers = opened(ALICE, PROCESS + "template", ROOT);
    processTemplate(strangers.task(), "cookie 7", "activate");
    assertBothWays("EPERM", strangers, "clear");
    assertBothWays("EPERM", strangers, "activate");
    strangers.task().fork();
    assertThat(strangers.task().record(PROCESS + "latest")).containsEntry("cookie", "7");
  }

  @Test
  void aStrangersTemplateCannotTakeOverTheSendersContract() {
    Fd strangers = opened(ALICE, PROCESS + "template", ROOT);
    Family roots = family(strangers.task());
    roots.first().kill();
    assertBothWays("EACCES", strangers, "transfer " + roots.id());
    processTemplate(strangers.task(), "transfer " + roots.id());
  }

  @Test
  void aHolderThatHasBecomeRootAnswersWithTheRightsThatItOpenedWith() {
    Holding alice = hold(rig.spawn(ALICE), disk);
    var offline = start(disk, "offline");
    String proposal = alice.proposal();
    alice.task().setUser(ROOT);
    assertBothWays("EPERM", alice.ctl(), "nack " + proposal);
    assertBothWays("EPERM", alice.ctl(), "newct " + proposal + " noneg=on");
    assertBothWays("EACCES", alice.ctl(), "newct " + proposal + " minor=" + disk + ":b");
    alice.device().close();
    alice.ctl().write("qack " + proposal + "\nack " + proposal);
    assertThat(offline.join()).isEqualTo("ok");
  }

  /** Has a member of a regent open the ctl of a contract of root's that the regent inherited. */
  private Fd ctlOfInherited(int opener) {
    Task member = family("params regent").first();
    Family ward = family(member.fork(), "params inherit");
    ward.holder().kill();
    Task heir = member.fork();
    heir.setUser(opener);
    return heir.open(ward.file("ctl"), "w");
  }

  @Test
  void aStrangersCtlDoesNotCommandWhatAnotherUserHasAdopted() {
    Fd ctl = lent(ctlOfInherited(ALICE), ROOT);
    ctl.write("adopt");
    for (String command : new String[] {"ack 1", "nack 1", "qack 1", "newct 1", "abandon"}) {
      assertBothWays("EBUSY", ctl, command);
    }
    assertThat(ctl.task().record("proc/self")).doesNotContainEntry("held", "none");
  }

  @Test
  void aCtlWhoseOpenerHasGoneServesOnlyThatUser() {
    Fd ctl = ctlOfInherited(ALICE);
    Fd roots = lent(ctl, ROOT);
    Fd alices = lent(ctl, ALICE);
    ctl.task().kill();
    assertBothWays("EINVAL", roots, "adopt");
    alices.write("adopt\nabandon");
    assertThat(alices.task().record("proc/self")).containsEntry("held", "none");
  }

  @Test
  void aReadShowsOnlyWhatBothMaySee() {
    Fd bundle = opened(ALICE, TYPE + "bundle", ROOT);
    Fd log = lent(rig.spawn(ALICE).open("ctfs/log", "r"), ROOT);
    assertErrno("EINVAL", () -> root.echo("proc/ctl", "secret"));
    hold(disk);
    String alices = hold(rig.spawn(ALICE), disk).id();
    flap();
    assertThat(bundle.event()).containsEntry("ctid", alices);
    assertThat(bundle.drain()).isEmpty();
    // Her contract is made, and sees the change.
    assertThat(log.event()).containsEntry("ctid", alices);
    assertThat(log.event()).containsEntry("ctid", alices);
    assertThat(log.event()).containsEntry("message", disk + " is degraded");
  }

  @Test
  void aPbundleKeepsFromItsOpenerTheContractsThatItsProcessWritesAsAnotherUser() {
    Task process = rig.spawn(ALICE);
    Fd spy = lent(process.open(TYPE + "pbundle", "r"), ALICE);
    Fd own = process.open(TYPE + "pbundle", "r");
    process.setUser(ROOT);
    hold(process, disk);
    flap();
    assertThat(spy.drain()).isEmpty();
    assertThat(own.drain()).containsExactly("degraded info");
  }

  @Test
  void whatRootDoesOnAStrangersDescriptorCountsAgainstTheStranger() {
    boot(USUAL.withExtra("[limits]\ncontracts_per_user = 1\nblocked_calls_per_user = 1"));
    Task alice = rig.spawn(ALICE);
    template(alice, "minor " + disk + ":a", "create");
    assertBothWays(
        "EAGAIN", opened(ALICE, TYPE + "template", ROOT), "minor " + disk + ":a\ncreate");
    Fd template = opened(ALICE, PROCESS + "template", ROOT);
    template.write("activate");
    template.task().fork();
    assertErrno("EAGAIN", () -> template.task().record(PROCESS + "latest"));

    Fd events = opened(ALICE, PROCESS + "bundle", ROOT);
    assertThat(background(events.task(), events::event)).isNotDone();
    assertErrno("EAGAIN", alice.open(PROCESS + "bundle", "r")::event);
  }
}
