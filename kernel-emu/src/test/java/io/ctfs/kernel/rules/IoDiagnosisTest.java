package io.ctfs.kernel.rules;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.base.Timing;
import io.ctfs.kernel.fm.ErrorTelemetry;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** From failed I/O to the ereport that fits, and to the device that is at fault. */
class IoDiagnosisTest extends DiskScenario {
  private static final String EREPORT = "ereport.io.scsi.cmd.disk.";
  private static final String ERROR_RATE = "fault.io.scsi.cmd.disk.error-rate";
  private static final String PASSING = "io eio ops=read";

  private List<String> column(String file, String key) {
    return root.cat(file).lines().map(line -> Fd.pairs(line).get(key)).toList();
  }

  private void failReads(String node, int count) {
    for (int i = 0; i < count; i++) {
      assertErrno("EIO", () -> read(node, SECTOR, 4 * SECTOR));
    }
  }

  private void failReadsAndReport(String node, int count) {
    failReads(node, count);
    rig.pass(ErrorTelemetry.GATHERING);
  }

  @ParameterizedTest
  @CsvSource({
    "io bad offset=1024, dev.rqs.merr, driver-assessment=fatal op=read lba=2",
    "io eio count=1, dev.rqs.derr, driver-assessment=retry op=read lba=1"
  })
  void oneErrorRaisesItsEreportAndIsNoFault(String rule, String ereport, String payload) {
    change(disk, rule);
    failReadsAndReport(disk, 1);
    assertThat(column("fm/errlog", "class")).containsExactly(EREPORT + ereport);
    assertThat(column("fm/errlog", "payload")).containsExactly(payload);
    assertThat(root.cat("fm/faulty")).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({
    "'', 9, PT10M, true",
    "'', 9, PT10M0.001S, false",
    "'', 8, PT1S, false",
    "setprop io-error-count 2, 1, PT1S, true",
    "setprop io-error-count 50, 49, PT1S, true",
    "setprop io-error-count 50, 48, PT1S, false",
    "setprop io-error-time 1h, 9, PT1H, true",
    "setprop io-error-time 2s, 9, PT3S, false"
  })
  void enoughPassingErrorsInTimeAreAFault(String conf, int burst, Duration gap, boolean fault) {
    boot(Setup.USUAL.withPolicy(conf));
    change(disk, PASSING);
    failReads(disk, burst);
    rig.pass(gap);
    assertThat(root.cat("fm/faulty")).isEmpty();
    failReadsAndReport(disk, 1);
    assertThat(column("fm/faulty", "class")).isEqualTo(fault ? List.of(ERROR_RATE) : List.of());
    assertThat(condition(disk)).startsWith(fault ? "offline retired" : "online");
  }

  @Test
  void timeoutsCountWithPassingErrors() {
    boot(Setup.USUAL.withExtra("[[device]]\npath = '/vhci/disk@0'\npaths = ['/fc@0']"));
    change("/fc@0", "io hang ops=write\n" + PASSING);
    failReadsAndReport("/vhci/disk@0", 9);
    var write = startWrite(open("/vhci/disk@0"), 0, "x");
    rig.pass(Timing.DEFAULT.ioTimeout());
    assertThat(write.join()).isEqualTo("EIO");
    assertThat(root.cat("fm/faulty")).isEmpty();
    rig.pass(ErrorTelemetry.GATHERING);
    assertThat(column("fm/errlog", "class")).containsOnly(EREPORT + "tran");
    assertThat(column("fm/errlog", "payload")).last().asString().contains("pkt-reason=timeout");
    assertThat(column("fm/faulty", "path")).containsExactly("/fc@0");
  }

  @ParameterizedTest
  @CsvSource({
    "io eio, 1, fault.io.controller.failure",
    "io eio ops=read, 5, fault.io.controller.error-rate"
  })
  void aFailingControllerIsTheSuspectAndNotItsDisks(String rule, int reads, String fault) {
    change(bus, rule);
    failReads(disk, reads);
    failReadsAndReport(otherDisk, reads);
    assertThat(column("fm/errlog", "path")).containsOnly(bus);
    assertThat(column("fm/errlog", "payload")).last().asString().endsWith("disk=" + otherDisk);
    assertThat(column("fm/faulty", "path")).containsExactly(bus);
    assertThat(column("fm/faulty", "class")).containsExactly(fault);
    assertThat(stored()).containsExactly(bus);
  }

  @Test
  void aBadSectorIsTheDisksWhereverItsRuleWasSet() {
    change(bus, "io bad");
    failReadsAndReport(disk, 1);
    assertThat(column("fm/errlog", "path")).containsExactly(disk);
  }

  @Test
  void aFloodOfBadSectorsDoesNotHideAFatalError() {
    change(disk, "io bad");
    failReads(disk, 20);
    change(disk, "io eio");
    failReadsAndReport(disk, 1);
    assertThat(column("fm/faulty", "code")).containsExactly("DISK-8000-3E");
  }

  @Test
  void aRefusedRetireIsTriedAgainAfterAsManyErrorsMore() {
    Fd user = open(disk);
    change(disk, PASSING);
    failReadsAndReport(disk, 10);
    user.close();
    failReadsAndReport(disk, 9);
    assertThat(condition(disk)).startsWith("degraded");
    failReadsAndReport(disk, 1);
    assertThat(stored()).containsExactly(disk);
  }

  @Test
  void aNewDiskIsNotBlamedForTheErrorsOfTheOld() {
    change(disk, PASSING);
    failReadsAndReport(disk, 9);
    change(disk, "io eio");
    failReads(disk, 1);
    change(disk, "remove\ninsert id1,sd@new\n" + PASSING);
    failReadsAndReport(disk, 1);
    assertThat(column("fm/errlog", "class")).hasSize(11);
    assertThat(root.cat("fm/faulty")).isEmpty();
  }
}
