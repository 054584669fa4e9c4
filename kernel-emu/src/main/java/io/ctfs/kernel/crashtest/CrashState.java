package io.ctfs.kernel.crashtest;

import io.ctfs.kernel.extent.Extent;
import java.util.BitSet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One way in which a crash can leave the work. Only a {@link Timeline} makes them. The sets are of
 * events, and are never changed.
 *
 * @param lost the changes before the point of which nothing is on the disk
 * @param chosen those of them that could have survived. The others had to follow one of these, or
 *     their fsync has failed.
 */
record CrashState(int point, BitSet lost, BitSet chosen, @Nullable Tear tear) {
  /**
   * A write of which something is on the disk, but not all.
   *
   * @param grown whether its last sector is lost, and its file has the new size nonetheless
   */
  record Tear(int event, List<Extent> kept, boolean grown) {}

  /** The chosen changes, and the torn one. */
  BitSet culprits() {
    var all = (BitSet) chosen.clone();
    if (tear != null) {
      all.set(tear.event());
    }
    return all;
  }

  boolean isTorn(int event) {
    return tear != null && tear.event() == event;
  }
}
