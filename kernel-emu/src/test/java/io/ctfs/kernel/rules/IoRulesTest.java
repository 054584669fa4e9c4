package io.ctfs.kernel.rules;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.fm.ErrorTelemetry;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What each effect does to I/O, and how keys narrow a rule. */
class IoRulesTest extends DiskScenario {

  /** One letter for each of this many writes: '.' if it works, and 'x' if not. */
  private static String pattern(Fd device, int writes) {
    var pattern = new StringBuilder();
    for (int i = 0; i < writes; i++) {
      pattern.append(outcome(() -> write(device, 0, "a")).equals("ok") ? '.' : 'x');
    }
    return pattern.toString();
  }

  private List<String> ereports() {
    rig.pass(ErrorTelemetry.GATHERING);
    return root.cat("fm/errlog")
        .lines()
        .map(Fd::pairs)
        .map(event -> event.get("class") + " " + event.get("payload"))
        .toList();
  }

  @Test
  void afterLetsSomePassAndCountEndsTheRule() {
    Fd device = open(disk);
    change(disk, "io eio after=2 count=3");
    assertThat(pattern(device, 4)).isEqualTo("..xx");
    assertThat(root.cat("fm/rules"))
        .isEqualTo(
            "id=1 path=%s effect=eio ops=read,write,flush,discard after=2 count=3 hits=2 waiting=0\n"
                .formatted(disk));
    assertThat(condition(disk)).isEqualTo("online none");
    assertThat(pattern(device, 3)).isEqualTo("x..");
    assertThat(rules()).isEmpty();
    assertThat(log(root)).contains("rule 1 on " + disk + " has reached its count");
  }

  @Test
  void opsMinorAndRangeNarrowARule() {
    change(bus, "io eio ops=write minor=a offset=1000 length=24");
    Fd device = open(disk);
    write(device, 998, "ab");
    write(device, 1024, "ab");
    assertErrno("EIO", () -> write(device, 999, "ab"));
    assertErrno("EIO", () -> write(device, 1023, "ab"));
    assertErrno("EIO", () -> write(open(otherDisk), 1000, "ab"));
    write(open(disk + ":b"), 1000, "ab");
    flush(device);
    assertThat(read(device, 998, 3)).isEqualTo("ab\0");
    change(disk, "io eio ops=flush");
    assertErrno("EIO", () -> flush(device));
  }

  @Test
  void aSeedThatCtfsPicksIsLoggedAndGivesTheSameRunAgain() {
    Fd device = open(disk);
    change(disk, "io eio rate=0.25");
    String seed = rules().get(0).get("seed");
    assertThat(log(root)).last().asString().endsWith("rate=0.25 seed=" + seed);
    String first = pattern(device, 1000);
    change(disk, "io ok\nio eio rate=0.25 seed=" + seed);
    assertThat(pattern(device, 1000)).isEqualTo(first);
    change(disk, "io ok\nio eio rate=0.25 seed=18446744073709551615");
    String other = pattern(device, 1000);
    assertThat(other).isNotEqualTo(first);
    assertThat(other.replace(".", "").length()).isBetween(200, 300);
  }

  @Test
  void rulesAddUpAndAnIoThatOneFailsIsHiddenFromTheNext() {
    change(disk, "io eio count=1\nio eio after=1 count=1");
    assertThat(pattern(open(disk), 4)).isEqualTo("x.x.");
  }

  @ParameterizedTest
  @ValueSource(strings = {"io eio", "io eio ops=write"})
  void ioOkBelowARuleSparesOnlyThatSubtree(String rule) {
    change(bus, rule);
    change(disk, "io ok");
    assertThat(pattern(open(disk), 1) + pattern(open(otherDisk), 1)).isEqualTo(".x");
    assertThat(rules()).singleElement().extracting(r -> r.get("except")).isEqualTo(disk);
    change(bus, "io ok");
    assertThat(rules()).isEmpty();
  }

  @Test
  void aDiskThatIsPutBackKeepsItsRulesAndANewOneHasNone() {
    change(disk, "io eio\nio bad length=1\nremove\ninsert");
    assertThat(rules()).extracting(rule -> rule.get("effect")).containsExactly("bad");
    change(disk, "remove\ninsert another");
    assertThat(rules()).isEmpty();
  }

  @Test
  void aBadSectorFailsReadsUntilAllOfItIsWritten() {
    Fd device = open(disk);
    change(disk, "io bad offset=1030 length=1000");
    assertThat(read(device, 0, 1024) + read(device, 2048, 1)).hasSize(1025);
    assertErrno("EIO", () -> read(device, 1000, 25));
    assertErrno("EIO", () -> read(device, 2047, 1));
    write(device, 1025, "a".repeat(511));
    assertErrno("EIO", () -> read(device, 1025, 1));
    write(device, 1000, "b".repeat(600));
    assertThat(read(device, 1024, SECTOR)).isEqualTo("b".repeat(SECTOR));
    assertErrno("EIO", () -> read(device, 0, 4096));
    write(device, 1600, "c".repeat(448));
    assertThat(read(device, 0, 4096)).hasSize(4096);
    assertThat(ereports())
        .allMatch(report -> report.startsWith("ereport.io.scsi.cmd.disk.dev.rqs.merr"))
        .extracting(report -> report.replaceAll(".*lba=(\\d+).*", "$1"))
        .containsExactly("2", "3", "2", "3");
  }

  @ParameterizedTest
  @CsvSource({"0,1,2", "0,2,1", "1,0,2", "1,2,0", "2,0,1", "2,1,0"})
  void aBadSectorIsMendedByItsPartsInAnyOrder(int first, int second, int last) {
    Fd device = open(disk);
    change(disk, "io bad offset=512 length=512");
    write(device, 500 + 200 * first, "a".repeat(200));
    write(device, 500 + 200 * second, "a".repeat(200));
    assertErrno("EIO", () -> read(device, SECTOR, 1));
    write(device, 500 + 200 * last, "a".repeat(200));
    assertThat(read(device, SECTOR, SECTOR)).isEqualTo("a".repeat(SECTOR));
  }

  @Test
  void theOldestOfTooManyPartsIsForgottenButNotTheWholeSectorsBehindIt() {
    Fd device = open(disk);
    change(disk, "io bad");
    write(device, 1, "a".repeat(2 * SECTOR - 1));
    IntStream.range(2, 2 + 1024).forEach(i -> write(device, i * SECTOR + 1, "a".repeat(511)));
    write(device, 0, "a");
    write(device, 2 * SECTOR, "a");
    assertErrno("EIO", () -> read(device, 0, 1));
    assertThat(read(device, SECTOR, 2 * SECTOR)).isEqualTo("a".repeat(2 * SECTOR));
  }

  @Test
  void aDroppedWriteIsReportedDoneAndMendsNothing() {
    Fd device = open(disk);
    write(device, 0, "old");
    change(disk, "io bad offset=512 length=512\nio drop");
    write(device, 0, "n".repeat(1024));
    assertThat(read(device, 0, 3)).isEqualTo("old");
    assertErrno("EIO", () -> read(device, 512, 1));
  }

  @ParameterizedTest
  @CsvSource({"read,true", "write,false"})
  void corruptionSpoilsOneByteInEachSectorOfItsRange(String op, boolean mediumStaysRight) {
    Fd device = open(disk);
    String data = "d".repeat(4 * SECTOR);
    change(disk, "io corrupt ops=" + op + " offset=1023 length=513 seed=7");
    write(device, 0, data);
    String seen = read(device, 0, data.length());
    assertThat(IntStream.range(0, seen.length()).filter(i -> seen.charAt(i) != 'd').boxed())
        .satisfiesExactly(
            at -> assertThat(at).isEqualTo(1023), at -> assertThat(at).isBetween(1024, 1535));
    change(disk, "io ok");
    assertThat(read(device, 0, data.length())).isEqualTo(mediumStaysRight ? data : seen);
    assertThat(ereports()).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({"read,read,2", "write,write,2", "write,read,2", "read,read,256"})
  void corruptRulesNeverCancelEachOther(String first, String second, int rules) {
    Fd device = open(disk);
    for (int seed = 0; seed < 8; seed++) {
      String rule = "io corrupt seed=" + seed + " ops=";
      change(disk, "io ok\n" + (rule + first + "\n" + rule + second + "\n").repeat(rules / 2));
      write(device, 0, "d".repeat(SECTOR));

      assertThat(read(device, 0, SECTOR)).isNotEqualTo("d".repeat(SECTOR));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"ENOSPC", "EDQUOT", "EROFS", "EIO"})
  void failGivesItsErrnoAndBlamesNoDisk(String errno) {
    Fd device = open(disk);
    write(device, 0, "old");
    change(disk, "io fail ops=write errno=" + errno.toLowerCase(Locale.ROOT));

    assertErrno(errno, () -> write(device, 0, "new"));

    assertThat(read(device, 0, 3)).isEqualTo("old");
    assertThat(rules()).singleElement().extracting(rule -> rule.get("errno")).isEqualTo(errno);
    assertThat(ereports()).isEmpty();
    assertThat(condition(disk)).isEqualTo("online none");
  }

  @Test
  void theIosOfARuleShareItsBandwidth() {
    change(disk, "io slow bandwidth=1000");
    var first = startWrite(open(disk), 0, "a".repeat(2000));
    var second = startWrite(open(disk), 2000, "b".repeat(1000));

    rig.pass(Duration.ofMillis(1999));
    assertThat(root.cat("fm/rules")).contains("bandwidth=1000", "waiting=2");
    rig.pass(Duration.ofMillis(1));
    assertThat(first.join()).isEqualTo("ok");
    rig.pass(Duration.ofMillis(999));
    assertThat(root.cat("fm/rules")).contains("waiting=1");
    rig.pass(Duration.ofMillis(1));
    assertThat(second.join()).isEqualTo("ok");
  }

  @Test
  void theNewestRulesThatHaveReachedTheirCountCanStillBeSeen() {
    Fd device = open(disk);
    change(disk, "io drop count=2\nio ok\nio fail errno=ENOSPC count=2");
    assertThat(pattern(device, 1)).isEqualTo("x");
    assertThat(root.cat("fm/spent")).isEmpty();
    assertThat(pattern(device, 2)).isEqualTo("x.");

    assertThat(root.cat("fm/spent"))
        .startsWith("id=2 path=" + disk + " effect=fail errno=ENOSPC ops=")
        .endsWith(" count=2 hits=2 waiting=0\n")
        .hasLineCount(1);

    change(disk, "io drop count=1\n".repeat(1024));
    pattern(device, 1024);
    assertThat(root.cat("fm/spent")).startsWith("id=3 ").hasLineCount(1024);
  }

  @Test
  void aDiscardReadsAsZerosAndMendsABadSector() throws ErrnoException {
    Fd device = open(disk);
    KernelTask task = (KernelTask) root;
    write(device, 0, "d".repeat(3 * 4096));
    change(disk, "io bad offset=4K length=0.5KiB\nio eio ops=discard, flush count=1 # once");
    assertErrno("EIO", () -> KernelTask.perform(() -> task.file(device).discard(task, 1, 9000)));
    task.file(device).discard(task, 1, 9000);
    assertThat(read(device, 0, 9002)).isEqualTo("d" + "\0".repeat(9000) + "d");
    Fd reader = root.open(minor(disk), "r");
    assertErrno("EBADF", () -> KernelTask.perform(() -> task.file(reader).discard(task, 0, 1)));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          io | usage: io ok
          io hnag | did you mean 'hang'?
          io ok ops=read | takes no key
          io eio cont=1 | did you mean 'count'?
          io eio count | 'count' is not of the form key=value
          io eio count=0 | count: 0 is not from 1 to
          io eio count=1 count=2 | count is given twice
          io eio offset=-1 | offset: '-1' is not a size
          io eio length=9223372036854775808 | length: '9223372036854775808' is more than
          io eio minor=a offset=1048576 | beyond the end of the disk
          io eio minor=z | unknown minor 'z' (expected one of: a, b)
          io eio ops=raed | did you mean 'read'?
          io eio ops=none | ops: io eio acts on
          io eio ops=flush offset=0 | a flush has no offset
          io eio rate=1.5 | not a fraction from 0 to 1
          io eio rate=NaN | not a fraction from 0 to 1
          io eio delay=1s | unknown key 'delay'
          io slow | needs a delay
          io slow delay=200 | delay: '200' is not a duration
          io slow delay=1001h | needs a delay from 1ms to 1000h
          io slow bandwidth=0 | bandwidth: 0 is not from 1
          io slow bandwidth=1M delay=0s | needs a delay from 1ms
          io slow bandwidth=1M ops=flush | io slow acts on read,write only
          io fail | needs an errno
          io fail errno=ENOSCP | did you mean 'ENOSPC'?
          io fail errno=EINTR | errno: unknown name 'EINTR'
          io eio errno=ENOSPC | unknown key 'errno'
          io powercut sector=1000 | not a multiple of 512
          powercut sector=0 | sector: 0 is not from 512
          io bad ops=write | io bad acts on read only
          io drop ops=read | io drop acts on write,flush,discard only
          io powercut keep=some | keep: unknown name 'some'
          powercut after=1 | unknown key 'after'
          cache maybe | neither on nor off
          """)
  void aBadCommandIsRefusedWithItsCauseAndSoAreTheOthersOfItsWrite(String command, String cause) {
    assertErrno("EINVAL", () -> change(disk, "io hang\n" + command));
    assertThat(log(root)).last().asString().contains(cause);
    assertThat(rules()).isEmpty();
  }

  @Test
  void theNumberOfRulesIsLimitedButADiskCanAlwaysBeBroken() {
    change(disk, "io drop\n".repeat(1024));
    assertErrno("ENOSPC", () -> change(otherDisk, "io drop"));
    assertThat(log(root)).last().asString().contains("at most 1024 fault rules");
    change(otherDisk, "io eio\nio eio");
    assertThat(rules()).hasSize(1025);
  }
}
