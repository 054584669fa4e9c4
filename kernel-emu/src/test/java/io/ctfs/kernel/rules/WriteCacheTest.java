package io.ctfs.kernel.rules;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.disk.Op;
import io.ctfs.kernel.fs.OpenMinor;
import io.ctfs.kernel.specfs.Transfer;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The volatile cache, and what a power cut leaves of it. */
class WriteCacheTest extends DiskScenario {
  private Fd device;

  @BeforeEach
  void cacheAnUnflushedWrite() {
    change(disk, "cache on");
    device = open(disk);
    write(device, 510, "safe");
    flush(device);
    write(device, 511, "ur");
  }

  private String text() {
    return read(disk, 510, 4);
  }

  @ParameterizedTest
  @CsvSource({
    "powercut,safe",
    "powercut keep=none,safe",
    "powercut keep=all,sure",
    "remove;insert,safe",
    "cache off;powercut,sure",
    "offline;online;powercut,sure",
    "retire;unretire;powercut,sure"
  })
  void whatIsLeftOfAnUnflushedWrite(String commands, String left) {
    device.close();
    assertThat(text()).isEqualTo("sure");
    change(disk, commands.replace(';', '\n'));
    assertThat(text()).isEqualTo(left);
  }

  @Test
  void aCleanStopFlushesAndTheNextRunHasNoCacheOrRule() {
    change(disk, "io hang");
    assertThat(root.record("devices" + disk + "/status"))
        .containsEntry("cache", "on")
        .containsEntry("unflushed", "1024");
    restart(Setup.USUAL);
    assertThat(text()).isEqualTo("sure");
    assertThat(root.record("devices" + disk + "/status")).doesNotContainKey("cache");
  }

  @Test
  void anyDescriptorFlushesAllAndADroppedFlushNothing() {
    flush(root.open(minor(disk), "r"));
    write(device, 510, "lost");
    change(disk, "io drop ops=flush");
    flush(device);
    change(disk, "powercut");
    assertThat(text()).isEqualTo("sure");
  }

  @Test
  void aSynchronousWriteMakesOnlyItselfDurable() {
    writeSynchronously(device, 4094, "kept");
    change(disk, "powercut");
    assertThat(text() + read(disk, 4094, 4)).isEqualTo("safekept");
  }

  @Test
  void aDiscardIsNotUndoneByWhatTheCacheHeld() throws ErrnoException {
    KernelTask task = (KernelTask) root;
    task.file(device).discard(task, 0, 513);
    assertThat(text()).isEqualTo("\0\0\0e");
    flush(device);
    assertThat(text()).isEqualTo("\0\0\0e");
  }

  @Test
  void oldDescriptorsFailForGoodAndNothingIsDiagnosed() {
    Fd neighbour = open(otherDisk);
    change(disk, "powercut\nio ok");
    assertErrno("EIO", () -> read(device, 0, 1));
    assertErrno("EIO", () -> flush(device));
    write(open(disk), 0, "new");
    write(neighbour, 0, "new");
    rig.pass(Duration.ofMinutes(1));
    assertThat(root.cat("fm/errlog")).isEmpty();
    assertThat(condition(disk)).isEqualTo("online none");
  }

  @ParameterizedTest
  @CsvSource({"powercut,EIO,sure", "cache on,ok,late"})
  void aWriteWhoseDataHasYetToMoveMeetsTheDiskAsItIsThen(
      String meanwhile, String outcome, String left) throws ErrnoException {
    KernelTask task = (KernelTask) root;
    OpenMinor minor = task.file(device).asMinor().orElseThrow();
    change(disk, "cache off");
    Transfer admitted = minor.begin(task, Op.WRITE, 510, 4, false).result();
    change(disk, meanwhile);
    write(open(disk), 0, "in the same sector");
    assertErrno(
        outcome,
        () -> KernelTask.perform(() -> minor.finish(task, admitted, ISO_8859_1.encode("late"))));
    assertThat(text()).isEqualTo(left);
  }

  /** The first byte of each of 64 sectors, after a write to all of them and a cut. */
  private String survivors(String seed) {
    Fd writer = open(disk);
    write(writer, 0, "o".repeat(64 * SECTOR));
    flush(writer);
    write(writer, 0, "n".repeat(64 * SECTOR));
    change(disk, "powercut keep=random " + seed);
    String left = read(disk, 0, 64 * SECTOR);
    assertThat(left).matches("(o{512}|n{512})*");
    return left.replaceAll("(.).{511}", "$1");
  }

  @Test
  void aRandomCutTearsAWriteAtSectorsAndItsSeedRepeatsThat() {
    String picked = survivors("");
    String seed = log(root).get(log(root).size() - 1).replaceFirst(".* seed=", "seed=");
    assertThat(survivors(seed)).isEqualTo(picked);
    assertThat(survivors("seed=1")).contains("on", "no").isNotEqualTo(survivors("seed=2"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"powercut", "io powercut ops=flush"})
  void aRandomCutKeepsOrLosesEachLargeSectorWhole(String cut) {
    write(device, 0, "n".repeat(256 * SECTOR));
    change(disk, cut + " keep=random sector=4K seed=1");
    assertErrno("EIO", () -> flush(device));

    assertThat(log(root)).anyMatch(line -> line.endsWith("keep=random sector=4096 seed=1"));
    assertThat(read(disk, 4096, 248 * SECTOR))
        .matches("(\0{4096}|n{4096})*")
        .contains("n\0", "\0n");
  }

  @ParameterizedTest
  @CsvSource({
    "powercut,EIO",
    "remove;insert,EIO",
    "powercut keep=all,ok",
    "cache off;powercut,ok",
    "offline;online;powercut,ok"
  })
  void aWriteMendsABadSectorOnlyWhileItsDataLasts(String commands, String outcome) {
    change(disk, "io bad offset=8192 length=512");
    write(device, 8192, "n".repeat(SECTOR));
    assertThat(read(device, 8192, 1)).isEqualTo("n");
    device.close();

    change(disk, commands.replace(';', '\n'));

    assertErrno(outcome, () -> read(disk, 8192, 1));
  }

  @Test
  void aRandomCutLeavesJustThoseSectorsBadThatItLoses() {
    change(disk, "io bad");
    write(device, 0, "n".repeat(64 * SECTOR));
    change(disk, "powercut keep=random seed=1");

    List<String> reads =
        IntStream.range(0, 64)
            .mapToObj(i -> outcome(() -> read(disk, (long) i * SECTOR, 1)))
            .toList();
    change(disk, "io ok");
    assertThat(reads)
        .contains("ok", "EIO")
        .isEqualTo(
            IntStream.range(0, 64)
                .mapToObj(i -> read(disk, (long) i * SECTOR, 1).equals("n") ? "ok" : "EIO")
                .toList());
  }

  @Test
  void aWriteWhoseDataNeverMovesMendsNothing() throws ErrnoException {
    KernelTask task = (KernelTask) root;
    change(disk, "cache off\nio bad length=512");
    task.file(device).asMinor().orElseThrow().begin(task, Op.WRITE, 0, SECTOR, false).result();

    assertErrno("EIO", () -> read(device, 0, 1));
  }

  @ParameterizedTest
  @CsvSource({"0,safe", "1,safe", "2,aaaa", "3,aaaa", "4,bbbb"})
  void aRuleCutsThePowerOnceAtEachCrashPoint(int after, String left) {
    change(disk, "io powercut after=" + after);
    assertErrno(
        "EIO",
        () -> {
          for (String text : List.of("aaaa", "bbbb", "cccc")) {
            write(device, 510, text);
            flush(device);
          }
        });
    assertThat(text()).isEqualTo(left);
    assertThat(rules()).isEmpty();
  }

  @Test
  void aFullCacheWritesItsOldestSectorsBack() {
    String large = disk + ":b";
    Fd writer = open(large);
    for (long mebibyte = 0; mebibyte < 33; mebibyte++) {
      write(writer, mebibyte << 20, "w".repeat(1 << 20));
    }
    assertThat(root.record("devices" + disk + "/status"))
        .containsEntry("unflushed", String.valueOf((32 << 20) + 1024));
    change(disk, "powercut");
    assertThat(read(large, (1 << 20) - 1, 2)).isEqualTo("w\0");
  }
}
