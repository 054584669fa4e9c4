package io.ctfs.kernel.rules;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a resync copies, and what a mirror does with a write that is no side's fault. */
class MirrorResyncTest extends MirrorScenario {
  private static final Setup HUGE = Setup.USUAL.withExtra(MIRRORED.extra().replace("4MiB", "1TiB"));
  private static final long FAR = 1L << 39;

  private void restartAndOpen(Setup setup) {
    restart(setup);
    mirror = open(MIRROR);
  }

  @Test
  void itReadsNothingThatTheSideHadFlushed() {
    write(mirror, 0, "far");
    flush(mirror);
    letTheSecondSideGoStale();
    change("/hba@0", "io hang length=1M");
    change(SECOND, "online");
    awaitWholeWith("new");
  }

  @Test
  void whatASideHasMissedIsRememberedAcrossACleanStop() {
    change(SECOND, "retire");
    write(mirror, PLACE, "new");
    restartAndOpen(MIRRORED);
    write(mirror, 3 * MIB, "end");
    change("/hba@0", "io hang length=1M");
    change(SECOND, "unretire");
    awaitWholeWith("new");
    assertThat(read(SECOND, 3 * MIB, 3)).isEqualTo("end");
  }

  @ParameterizedTest
  @ValueSource(strings = {"powercut", "remove\ninsert"})
  void itCopiesWhatTheSideHasLostWithItsCache(String loss) {
    change(SECOND, "cache on");
    write(mirror, PLACE, "new");
    change(SECOND, loss);
    write(mirror, 0, "any");
    awaitWholeWith("new");
  }

  @Test
  void itUndoesWhatAProcessHasWrittenToAStaleSide() {
    letTheSecondSideGoStale();
    mirror.close();
    change(MIRROR, "offline");
    change(SECOND, "online");
    try (Fd side = open(SECOND)) {
      write(side, 0, "bad");
    }
    change(MIRROR, "online");
    awaitWholeWith("new");
    assertThat(read(SECOND, 0, 3)).isEqualTo("\0\0\0");
  }

  /** To read a terabyte would outlast the test's patience. */
  @Test
  void aCopyOfEverythingSkipsHoles() {
    boot(HUGE);
    mirror = open(MIRROR);
    write(mirror, PLACE, "new");
    write(mirror, FAR, "far");
    change(SECOND, "remove");
    change(SECOND, "insert blank");
    awaitWholeWith("new");
    assertThat(read(SECOND, FAR, 3)).isEqualTo("far");
  }

  @Test
  void aHoleOverwritesWhatOnlyTheStaleSideHas() {
    change(SECOND, "offline");
    KernelTask task = (KernelTask) root;
    KernelTask.perform(() -> task.file(mirror).discard(task, 0, 4 * MIB));
    change(SECOND, "online");
    awaitWholeWith("\0\0\0");
  }

  @ParameterizedTest
  @ValueSource(strings = {FIRST, SECOND})
  void aWriteThatFindsNoRoomGivesEnospcAndBlamesNoSide(String full) {
    change(full, "io fail errno=ENOSPC ops=write");

    assertErrno("ENOSPC", () -> write(mirror, PLACE, "new"));

    assertThat(health()).isEqualTo("optimal good good");
    assertThat(root.cat("fm/errlog")).isEmpty();
    change(full, "io ok");
    eventually(() -> assertThat(List.of(at(FIRST), at(SECOND))).containsOnly(at(MIRROR)));
  }
}
