package io.ctfs.kernel.rules;

import static io.ctfs.kernel.rules.Setup.ALICE;
import static io.ctfs.kernel.rules.Setup.AUDITOR;
import static io.ctfs.kernel.rules.Setup.BOB;
import static io.ctfs.kernel.rules.Setup.FRESH;
import static io.ctfs.kernel.rules.Setup.OPERATOR;
import static io.ctfs.kernel.rules.Setup.ROOT;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The names, modes and open rules of the contract file system, and its text format. */
public class FileRulesTest extends Scenario {
  @Test
  void everyFileIsRootsAndShowsItsModeAndAFixedSize() {
    Holding holder = hold(rig.spawn(ALICE), disk);
    Map<String, Integer> modes =
        Map.of(
            "contract",
            0040555,
            TYPE,
            0040555,
            TYPE + holder.id(),
            0040555,
            TYPE + "template",
            0100666,
            TYPE + "latest",
            0100444,
            TYPE + "bundle",
            0100444,
            TYPE + "pbundle",
            0100444,
            holder.file("ctl"),
            0100222,
            holder.file("status"),
            0100444,
            holder.file("events"),
            0100444);
    modes.forEach(
        (path, mode) ->
            assertThat(root.stat(path))
                .as(path)
                .extracting(Task.Stat::mode, Task.Stat::uid, Task.Stat::gid, Task.Stat::size)
                .containsExactly(mode, 0, 0, mode == 0100444 || mode == 0100666 ? 4096L : 0L));
    assertThat(root.stat("contract/all/" + holder.id()).mode()).isEqualTo(0120444);
  }

  @Test
  void directoriesListInTheOrderOfIllumos() {
    boot(FRESH);
    List<String> ids = IntStream.range(0, 10).mapToObj(i -> hold(root, disk).id()).toList();
    assertThat(root.list("contract")).containsExactly("process", "device", "all");
    assertThat(root.list(TYPE))
        .startsWith("bundle", "pbundle", "template", "latest")
        .endsWith(ids.toArray(String[]::new))
        .hasSize(14);
    assertThat(root.list("contract/all")).startsWith("1").containsSequence(ids);
    assertThat(root.list(TYPE + "2")).containsExactly("ctl", "status", "events");
    assertThat(root.readLink("contract/all/2")).isEqualTo("../device/2");
    assertThat(root.record("contract/all/2/status")).containsEntry("id", "2");
    assertThat(root.fileCount()).isEqualTo(root.list("contract/all").size());
  }

  @ParameterizedTest
  @ValueSource(strings = {"r", "w", "rw", "rwn"})
  void anyoneOpensATemplateInAnyModeAndGetsTheDefaultTerms(String flags) {
    template(root, "cookie 5");
    assertThat(rig.spawn(BOB).open(TYPE + "template", flags).call("get"))
        .isEqualTo(
            Map.of(
                "cookie",
                "0",
                "informative",
                "degraded",
                "critical",
                "offline",
                "aset",
                "online,degraded",
                "noneg",
                "off"));
  }

  @Test
  void aTemplateReadsBackItsTermsAfterAWriteOnTheSameDescriptor() {
    Fd template = template(root, "cookie 0xffffffffffffffff", "  ASET Online\r\n\ncritical none\n");
    assertThat(template.read(4096))
        .isEqualTo(
            "cookie=18446744073709551615\ninformative=degraded\ncritical=none\naset=online\nnoneg=off\n");
    assertThat(template.read(4096)).isEmpty();
  }

  @Test
  void onlyTheHolderOpensCtlAndOnlyForWriting() {
    Holding holder = hold(rig.spawn(ALICE), disk);
    assertErrno("EACCES", () -> holder.task().open(holder.file("ctl"), "r"));
    assertErrno("EACCES", () -> holder.task().open(holder.file("ctl"), "rw"));
    assertErrno("EACCES", () -> rig.spawn(ALICE).open(holder.file("ctl"), "w"));
    assertErrno("EACCES", () -> root.open(holder.file("ctl"), "w"));
    holder.task().thread().open(holder.file("ctl"), "wn").write("abandon");
    assertErrno("EACCES", () -> holder.task().open(holder.file("ctl"), "w"));
  }

  @Test
  void anyoneReadsAStatusAndNobodyWritesIt() {
    Holding holder = hold(rig.spawn(ALICE), disk, "cookie 42");
    assertThat(rig.spawn(BOB).cat(holder.file("status")))
        .isEqualTo(
            """
            id=%s
            type=device
            zoneid=0
            state=owned
            holder=%d
            nevents=0
            ntime=-1
            qtime=-1
            nevid=0
            cookie=42
            informative=degraded
            critical=offline
            aset=online,degraded
            noneg=off
            minor=%s:a
            dev_state=online
            """
                .formatted(holder.id(), holder.task().pid(), disk));
    assertErrno("EACCES", () -> root.open(holder.file("status"), "w"));
    assertErrno("EACCES", () -> root.open(holder.file("status"), "rw"));
  }

  @Test
  void aStatusIsOneSnapshotTakenAfreshAtOffsetZero() {
    Fd status = root.open(hold(disk).file("status"), "r");
    String start = status.read(10);
    change(disk, "degrade");
    assertThat(start + status.read(4096)).endsWith("dev_state=online\n");
    assertThat(status.snapshot()).containsEntry("dev_state", "degraded");
  }

  @ParameterizedTest
  @CsvSource({
    ALICE + ",r,ok",
    ALICE + ",rw,ok",
    ALICE + ",w,EACCES",
    BOB + ",r,EPERM",
    BOB + ",w,EACCES",
    AUDITOR + ",r,ok",
    ROOT + ",rn,ok"
  })
  void aContractsEventsOpenForItsUserAndForObservers(int uid, String flags, String result) {
    Holding holder = hold(rig.spawn(ALICE), disk);
    assertErrno(result, () -> rig.spawn(uid).open(holder.file("events"), flags));
  }

  @ParameterizedTest
  @ValueSource(strings = {"bundle", "pbundle"})
  void theBundlesOpenForAnyoneButNotForWritingAlone(String name) {
    Task bob = rig.spawn(BOB);
    assertThat(bob.open(TYPE + name, "r").drain()).isEmpty();
    assertErrno("EACCES", () -> bob.open(TYPE + name, "w"));
  }

  @Test
  void latestIsTheStatusOfTheContractThatWasLatestAtOpen() {
    Task task = rig.spawn(ALICE);
    task.stat(TYPE + "latest");
    assertErrno("ESRCH", () -> task.open(TYPE + "latest", "r"));
    assertErrno("ESRCH", () -> task.access(TYPE + "latest", "r"));
    assertErrno("EACCES", () -> task.open(TYPE + "latest", "w"));
    String first = hold(task, disk).id();
    Fd latest = task.open(TYPE + "latest", "r");
    hold(task, disk);
    assertThat(latest.snapshot()).containsEntry("id", first);
  }

  @Test
  void aCommandMeantForAnotherKindOfFileIsInvalid() {
    Holding holder = hold(disk);
    assertErrno("EINVAL", () -> holder.ctl().call("activate"));
    assertErrno("EINVAL", () -> holder.events().call("abandon"));
    assertErrno("EINVAL", () -> template(root).call("reset"));
    assertErrno("EINVAL", () -> root.open(holder.file("status"), "r").call("ack 1"));
    assertErrno("EINVAL", () -> holder.device().call("get"));
    assertErrno("EINVAL", () -> holder.events().write("next"));
    assertErrno("EINVAL", () -> root.echo("contract/process/template", "aset online"));
  }

  @Test
  void onlyTheIdOfAContractOfThatTypeNamesADirectory() {
    String id = hold(disk).id();
    for (String path :
        List.of(
            TYPE + "x" + id,
            TYPE + "+" + id,
            TYPE + "2000000000",
            TYPE + "99999999999",
            "contract/process/" + id,
            "contract/all/x")) {
      assertErrno("ENOENT", () -> root.stat(path));
    }
  }

  @Test
  void timesTellOfCreationAndOfTheLastEvent() {
    Instant boot = root.stat(TYPE).changed();
    rig.pass(Duration.ofSeconds(1));
    Holding holder = hold(disk);
    Task.Stat young = root.stat(holder.file("status"));
    rig.pass(Duration.ofSeconds(1));
    change(disk, "degrade");
    Task.Stat older = root.stat(holder.file(""));
    assertThat(young.changed())
        .isAfter(boot)
        .isEqualTo(young.modified())
        .isEqualTo(older.changed())
        .isEqualTo(root.stat(TYPE).modified());
    assertThat(older.modified()).isAfter(older.changed());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          cokie 1                     | unknown command 'cokie' (expected one of: cookie,
          cookie                      | usage: cookie VALUE
          cookie -1                   | '-1' is not an unsigned number
          cookie 18446744073709551616 | does not fit in 64 bits
          critical negend             | unknown name 'negend'
          aset online,,degraded       | unknown name ''
          noneg 1                     | neither on nor off
          activate now                | activate takes no argument
          minor /a%zz:a               | % must be followed by two hex digits
          """)
  void aBadCommandFailsTheWholeWriteAndTheLogSaysWhy(String command, String why) {
    Task alice = rig.spawn(ALICE);
    Fd template = template(alice);
    assertErrno("EINVAL", () -> template.write("cookie 9\n" + command));
    assertThat(template.snapshot()).containsEntry("cookie", "0");
    assertThat(log(alice)).last().asString().contains("EINVAL", why);
  }

  @Test
  void aUsersRefusalsAreHiddenFromOtherUsersAndCannotForgeALine() {
    assertErrno("EINVAL", () -> template(rig.spawn(ALICE)).write("aset secret%0a%1b[2J"));
    assertThat(log(root)).last().asString().contains("'secret\\u000a\\u001b[2J'");
    assertThat(log(rig.spawn(BOB))).noneMatch(line -> line.contains("secret"));
  }

  @Test
  void aWriteOverTheLimitIsTooBig() {
    Fd template = template(root);
    template.write("cookie 1" + " ".repeat(65536 - 9) + "\n");
    assertErrno("E2BIG", () -> template.write("cookie 2" + " ".repeat(65536 - 7)));
    assertThat(template.snapshot()).containsEntry("cookie", "1");
  }

  @ParameterizedTest
  @CsvSource({ALICE + ",EPERM", AUDITOR + ",EPERM", OPERATOR + ",ok"})
  void changingADeviceNeedsSysDevices(int uid, String result) {
    Task task = rig.spawn(uid);
    assertErrno(result, () -> task.echo("devices" + disk + "/ctl", "degrade"));
    assertErrno(result, () -> task.echo("devices/ctl", "unretire " + disk));
    assertErrno(result, () -> task.echo("fm/ctl", "fault fault.cpu.test " + disk));
    assertErrno("EPERM", () -> task.echo("ctfs/ctl", "shutdown"));
  }
}
