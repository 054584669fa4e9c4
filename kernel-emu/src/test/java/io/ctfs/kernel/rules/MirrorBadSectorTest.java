package io.ctfs.kernel.rules;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.fm.ErrorTelemetry;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Bad sectors under a mirror: in a read, and in a resync. */
class MirrorBadSectorTest extends MirrorScenario {

  @Test
  void itReadsRoundABadSectorAndRewritesIt() {
    change(FIRST, BAD_PLACE);
    assertThat(read(mirror, PLACE + 1, 2)).isEqualTo("ld");
    assertThat(health()).isEqualTo("optimal good good");
    assertThat(at(FIRST)).isEqualTo("old");
    assertThat(log(root)).anyMatch(line -> line.endsWith("rewrites sectors 4100 of /hba@0/sd@0:a"));
    rig.pass(ErrorTelemetry.GATHERING);
    assertThat(root.cat("fm/errlog").lines()).singleElement().asString().contains("merr", FIRST);
  }

  @Test
  void oneReadIsPiecedTogetherFromSidesThatAreBothDamaged() {
    String text = "a".repeat(SECTOR) + "b".repeat(SECTOR) + "c".repeat(SECTOR) + "d".repeat(SECTOR);
    write(mirror, 0, text);
    change(FIRST, "io bad offset=0 length=512\nio bad offset=1024 length=512");
    change(SECOND, "io bad offset=512 length=512\nio bad offset=1536 length=512");
    assertThat(read(mirror, 0, text.length())).isEqualTo(text);
    assertThat(read(FIRST, 0, text.length())).isEqualTo(text);
    assertThat(read(SECOND, 0, text.length())).isEqualTo(text);
  }

  @Test
  void aSectorThatIsBadOnBothSidesFailsAloneUntilItIsWritten() {
    change("/hba@0", BAD_PLACE);
    assertErrno("EIO", () -> at(MIRROR));
    assertThat(read(mirror, PLACE - 1, 1)).isEqualTo("\0");
    write(mirror, PLACE, "n".repeat(SECTOR));
    awaitWholeWith("nnn");
  }

  @Test
  void aSideThatCannotBeRewrittenIsGivenUp() {
    change(FIRST, BAD_PLACE + "\nio eio ops=write");
    assertThat(at(MIRROR)).isEqualTo("old");
    assertThat(health()).isEqualTo("degraded faulted good");
  }

  @Test
  void aResyncRewritesTheBadSectorsOfItsTarget() {
    letTheSecondSideGoStale();
    change(SECOND, "io bad\nonline");
    awaitWholeWith("new");
  }

  private void resyncFromADamagedSide() {
    letTheSecondSideGoStale();
    write(mirror, PLACE - 3, "pre");
    write(mirror, PLACE + SECTOR, "end");
    change(FIRST, BAD_PLACE);
    change(SECOND, "online");
    awaitHealth("degraded good incomplete");
  }

  @Test
  void aResyncReportsASectorThatItCannotReadAndFinishesTheRest() {
    resyncFromADamagedSide();
    assertThat(status()).containsEntry("side1_lacks", "4100").doesNotContainKey("resync_percent");
    assertThat(log(root)).anyMatch(line -> line.endsWith("sectors 4100, which no side can read"));
    assertThat(log(root)).noneMatch(line -> line.contains("rewrites"));
    assertErrno("EIO", () -> at(MIRROR));
    change(FIRST, "retire");
    assertThat(read(mirror, PLACE - 3, 3) + read(mirror, PLACE + SECTOR, 3)).isEqualTo("preend");
    assertErrno("EIO", () -> at(MIRROR));
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void whatASideLacksIsRememberedAcrossARestart(boolean clean) {
    resyncFromADamagedSide();
    change(FIRST, "retire");
    if (clean) {
      restart(MIRRORED);
    } else {
      rig.close();
      ((KernelRig) rig).boot(MIRRORED);
      root = rig.spawn(Setup.ROOT);
    }
    assertThat(health()).isEqualTo("degraded retired incomplete");
    assertErrno("EIO", () -> at(MIRROR));
    change(FIRST, "unretire");
    if (clean) {
      // It is known to have missed nothing, and its sector can be read again.
      awaitWholeWith("new");
      return;
    }
    awaitHealth("degraded incomplete incomplete");
    assertErrno("EIO", () -> at(MIRROR));
    write(open(MIRROR), PLACE, "n".repeat(SECTOR));
    awaitWholeWith("nnn");
  }

  @Test
  void theSectorIsCopiedOnceItCanBeRead() {
    resyncFromADamagedSide();
    change(FIRST, "io ok");
    awaitWholeWith("new");
  }

  @Test
  void aSectorThatHasHealedByItselfIsCopiedBeforeItsSideIsLetGo() {
    letTheSecondSideGoStale();
    change(FIRST, BAD_PLACE + " count=100");
    change(SECOND, "online");
    awaitHealth("degraded good incomplete");
    for (int left = 100; left > 0 && !root.cat("fm/rules").isEmpty(); left--) {
      assertErrno("EIO", () -> at(FIRST));
    }
    change(FIRST, "offline");
    assertThat(at(MIRROR)).isEqualTo("new");
  }

  @Test
  void aWriteThatFillsTheGapOutlivesAPowerCut() {
    resyncFromADamagedSide();
    change(FIRST, "retire");
    change(SECOND, "cache on");
    write(mirror, PLACE, "n".repeat(SECTOR));
    change(SECOND, "powercut");
    assertThat(at(MIRROR)).isEqualTo("nnn");
  }
}
