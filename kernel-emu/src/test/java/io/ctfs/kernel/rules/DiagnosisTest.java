package io.ctfs.kernel.rules;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.fm.ErrorTelemetry;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** From errors to cases, the agent's settings, and cases across restarts. */
class DiagnosisTest extends Scenario {
  private static final String FAULT = "fault fault.io.disk.predictive-failure ";
  private static final String RETIRED = "offline retired,offline";
  private static final String WELL = "online none";

  private List<String> column(String file, String key) {
    return root.cat(file).lines().map(line -> Fd.pairs(line).get(key)).toList();
  }

  private void mediumError(int lba) {
    root.echo(
        "fm/ctl",
        "ereport ereport.io.scsi.cmd.disk.dev.rqs.merr "
            + disk
            + " driver-assessment=fatal lba="
            + lba);
  }

  @Test
  void realErrorsEndInARetireAndARepairResolvesTheCase() {
    Fd events = root.open("fm/events", "rn");
    change(disk, "io eio");
    try (Fd device = root.open(minor(disk), "r")) {
      for (int i = 0; i < 100; i++) {
        assertErrno("EIO", () -> device.read(1));
      }
    }
    rig.pass(ErrorTelemetry.GATHERING);
    assertThat(condition(disk)).startsWith(RETIRED);
    assertThat(column("fm/errlog", "class"))
        .hasSize(10)
        .containsOnly("ereport.io.scsi.cmd.disk.dev.rqs.derr");
    assertThat(column("fm/faulty", "code")).containsExactly("DISK-8000-3E");
    assertThat(events.event())
        .containsEntry("path", disk)
        .containsEntry("payload", "driver-assessment=fatal op=read lba=0");
    assertThat(Stream.generate(events::event).skip(9).findFirst().orElseThrow())
        .containsEntry("class", "list.suspect")
        .containsEntry("ereports", "1");

    root.echo("fm/ctl", "repair " + disk);
    assertThat(column("fm/fltlog", "class"))
        .containsExactly("list.suspect", "list.repaired", "list.resolved");
    assertThat(rig.stateFile("cases")).isEqualTo("format=cases version=1 records=0\n");
  }

  @ParameterizedTest
  @CsvSource({
    "ereport.io.scsi.cmd.disk.dev.rqs.derr, fatal, fault.io.scsi.cmd.disk.dev.rqs.derr",
    "ereport.io.scsi.cmd.disk.dev.rqs.derr, retry, ''",
    "ereport.io.scsi.cmd.disk.dev.rqs.merr, fatal, ''",
    "ereport.io.scsi.cmd.disk.tran, fatal, ''",
    "ereport.io.scsi.disk.ssm-wearout, none, fault.io.disk.ssm-wearout"
  })
  void oneEreportIsAFaultOnlyIfItIsConclusive(String ereport, String assessment, String fault) {
    root.echo("fm/ctl", "ereport " + ereport + " " + disk + " driver-assessment=" + assessment);
    assertThat(String.join("", column("fm/faulty", "class"))).isEqualTo(fault);
    assertThat(column("fm/errlog", "class")).containsExactly(ereport);
  }

  @ParameterizedTest
  @CsvSource({"PT59S, 7, 0", "PT60S, 7, 1", "PT60S, 8, 0", "PT24H, 7, 1", "PT24H0.001S, 7, 0"})
  void twoMediumErrorsOnOneBlockWithinADayAreAFaultUnlessTheyAreOneBurst(
      Duration gap, int secondLba, int faults) {
    mediumError(7);
    rig.pass(gap);
    mediumError(secondLba);
    assertThat(column("fm/faulty", "code")).hasSize(faults).allMatch("DISK-8000-4Q"::equals);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "setprop global-disable TRUE",
        "setprop fault-exceptions \"::fault.cpu.*:*.disk.pre*\""
      })
  void eitherSettingStopsARetireAndNeverAnUnretire(String conf) {
    root.echo("fm/ctl", FAULT + otherDisk);
    restart(Setup.USUAL.withPolicy(conf));
    root.echo("fm/ctl", FAULT + disk + "\nrepair " + otherDisk);
    assertThat(Stream.of(disk, otherDisk).map(this::condition)).containsOnly(WELL);
    assertThat(column("fm/why", "reason")).singleElement().asString().contains("io-retire.conf");
  }

  @Test
  void aCaseOutlivesARestartWhichTriesItsRetireAgain() {
    root.open(minor(disk), "r");
    root.echo("fm/ctl", FAULT + disk);
    List<String> uuid = column("fm/faulty", "uuid");
    assertThat(column("fm/faulty", "asru")).containsExactly("degraded");
    restart(Setup.USUAL.bypassing());
    assertThat(condition(disk)).isEqualTo(WELL);
    restart(Setup.USUAL);
    assertThat(condition(disk)).isEqualTo(RETIRED);
    assertThat(column("fm/faulty", "uuid")).isEqualTo(uuid).isEqualTo(column("fm/fltlog", "uuid"));
  }

  @Test
  void aStartUpFinishesARepairThatACrashCutShort() throws IOException {
    root.echo("fm/ctl", FAULT + disk);
    ((KernelRig) rig)
        .storage()
        .write("cases", rig.stateFile("cases").replace("status=faulty", "status=repaired"));
    restart(Setup.USUAL);
    assertThat(condition(disk)).isEqualTo(WELL);
  }

  @Test
  void aReplacementIsRepairedOnlyIfItsDevidIsNewAndKeepsThatDevid() {
    root.echo("fm/ctl", FAULT + disk);
    change(disk, "remove\ninsert");
    assertErrno("EBUSY", () -> root.echo("fm/ctl", "replaced " + disk));
    assertThat(condition(disk)).isEqualTo(RETIRED);
    change(disk, "remove\ninsert id1,sd@new");
    assertThat(condition(disk)).isEqualTo(WELL);
    restart(Setup.USUAL);
    assertThat(root.record("devices" + disk + "/status")).containsEntry("devid", "id1,sd@new");
  }

  @Test
  void aDiskSwappedWhileTheMachineWasDownIsRepairedAtStartUp() {
    String device = "[[device]]\npath = \"/sd@0\"\ndevid = \"%s\"";
    boot(Setup.USUAL.withExtra(device.formatted("old")));
    root.echo("fm/ctl", FAULT + "/sd@0");
    restart(Setup.USUAL.withExtra(device.formatted("new")));
    assertThat(condition("/sd@0")).isEqualTo(WELL);
  }

  @Test
  void acquittingOneSuspectUpdatesTheCase() {
    root.echo("fm/ctl", FAULT + disk + " " + otherDisk);
    root.echo("fm/ctl", "acquit " + disk + " " + column("fm/faulty", "uuid").get(0));
    assertThat(column("fm/faulty", "status")).containsExactly("acquitted", "faulty");
    assertThat(column("fm/fltlog", "class")).endsWith("list.updated");
  }

  @Test
  void aRepairCallsOffARetireThatIsWaitingForAHolder() {
    Holding silent = hold(disk);
    silent.device().close();
    root.echo("fm/ctl", FAULT + disk);
    silent.proposal();
    assertThat(root.cat("fm/why")).contains("outcome=pending", "role=awaited", "left=60");
    root.echo("fm/ctl", "repair " + disk);
    assertThat(silent.wentOffline()).isFalse();
    assertThat(condition(disk)).isEqualTo(WELL);
  }

  @Test
  void aRestartDoesNotUnretireADeviceThatAnOpenCaseOnceAcquitted() {
    root.echo("fm/ctl", FAULT + disk + " " + otherDisk);
    root.echo("fm/ctl", "acquit " + disk);
    change(disk, "retire");
    restart(Setup.USUAL);
    assertThat(condition(disk)).isEqualTo(RETIRED);
  }

  @Test
  void anExceptionStopsOnlyItsOwnFaultsAndNoSettingStopsARetireByHand() {
    boot(Setup.USUAL.withPolicy("setprop fault-exceptions fault.io.a:fault.io.b"));
    root.echo("fm/ctl", "fault fault.io.b " + disk + "\nfault fault.io.c " + otherDisk);
    assertThat(Stream.of(disk, otherDisk).map(this::condition)).containsExactly(WELL, RETIRED);

    boot(Setup.USUAL.withPolicy("setprop global-disable true"));
    change(disk, "retire");
    assertThat(condition(disk)).isEqualTo(RETIRED);
  }

  @Test
  void aSuspectInAnotherSchemeThanDevOpensNoCase() {
    assertErrno("EINVAL", () -> root.echo("fm/ctl", FAULT + "hc:///" + disk));

    assertThat(column("fm/faulty", "path")).isEmpty();
  }

  @Test
  void aDiskThatWasRetiredWithNoCaseIsOfNoUseUntilAnotherTakesItsPlace() {
    change(disk, "retire\nremove\ninsert");

    assertThat(condition(disk)).isEqualTo(RETIRED);
    assertErrno("ENXIO", () -> root.access(minor(disk), "r"));
    assertErrno("ENXIO", () -> root.chmod(minor(disk), 0600));

    change(disk, "remove\ninsert id1,sd@new");
    assertThat(condition(disk)).isEqualTo(WELL);
  }
}
