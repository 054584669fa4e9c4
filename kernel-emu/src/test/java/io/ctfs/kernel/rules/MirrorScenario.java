package io.ctfs.kernel.rules;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.base.Timing;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;

/** A mirror of 4 MiB over two disks of one controller. It starts with "old" at {@link #PLACE}. */
abstract class MirrorScenario extends DiskScenario {
  protected static final String MIRROR = "/pseudo/mirror@0";
  protected static final String FIRST = "/hba@0/sd@0";
  protected static final String SECOND = "/hba@0/sd@1";
  protected static final int MIB = 1 << 20;
  protected static final Duration TIMEOUT = Timing.DEFAULT.ioTimeout();

  /** The start of sector 4100, in the third of the four steps of a resync. */
  protected static final int PLACE = 2 * MIB + 4 * SECTOR;

  protected static final String BAD_PLACE = "io bad length=512 offset=" + PLACE;

  protected static final Setup MIRRORED =
      Setup.USUAL.withExtra(
          """
          [[device]]
          path = "/hba@0/sd@0"
          size = "4MiB"
          [[device]]
          path = "/hba@0/sd@1"
          link = "dsk/c1t1d0s0"
          size = "4MiB"
          [[device]]
          path = "/pseudo/mirror@0"
          class = "mirror"
          properties = { sides = ["/hba@0/sd@0:a", "/dev/dsk/c1t1d0s0"], assume_clean = true }
          """);

  protected Fd mirror;

  @BeforeEach
  void startWithBothSidesGood() {
    boot(MIRRORED);
    mirror = open(MIRROR);
    write(mirror, PLACE, "old");
    flush(mirror);
  }

  protected Map<String, String> status() {
    return root.record("devices" + MIRROR + "/status");
  }

  /** The mirror's health and its sides' states, as in "degraded good faulted". */
  protected String health() {
    Map<String, String> status = status();
    return status.get("mirror") + " " + status.get("side0_state") + " " + status.get("side1_state");
  }

  protected void awaitHealth(String expected) {
    eventually(() -> assertThat(health()).isEqualTo(expected));
  }

  protected void awaitWholeWith(String text) {
    awaitHealth("optimal good good");
    assertThat(List.of(at(FIRST), at(SECOND), at(MIRROR))).containsOnly(text);
  }

  protected String at(String node) {
    return read(node, PLACE, 3);
  }

  protected void awaitHeldIo() {
    eventually(() -> assertThat(root.cat("fm/rules")).contains("waiting=1"));
  }

  /** Leaves the second side offline, with "old" where the first has "new". */
  protected void letTheSecondSideGoStale() {
    change(SECOND, "offline");
    write(mirror, PLACE, "new");
  }
}
