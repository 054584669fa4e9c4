package io.ctfs.kernel.mirror;

import java.util.List;
import java.util.OptionalInt;

/** How a mirror is, at one moment. */
public record MirrorStatus(Health health, List<SideStatus> sides, OptionalInt resyncPercent) {

  /** It is optimal if all its sides are good, and failed if none can be read. */
  public enum Health {
    OPTIMAL,
    DEGRADED,
    FAILED
  }

  /** How one side is. */
  public enum SideState {
    GOOD,
    /** Good, but for the sectors that it lacks. */
    INCOMPLETE,
    RESYNCING,
    /** Open, with no side that can be copied to it. */
    STALE,
    FAULTED,
    /** It cannot be opened. */
    UNAVAILABLE
  }

  /**
   * One side.
   *
   * @param node the physical path of its device; empty if it has never been opened
   * @param lacks the numbers of the sectors that it lacks; empty if there are none
   */
  public record SideStatus(String name, String node, SideState state, String lacks) {}

  static MirrorStatus of(List<Side> all, List<OpenSide> good, long size) {
    List<SideStatus> sides =
        all.stream()
            .map(
                s ->
                    new SideStatus(
                        s.name, s.node, stateOf(s), s.current ? s.lacks.asSectors() : ""))
            .toList();
    Health health =
        good.stream().allMatch(open -> open.side().faulted)
            ? Health.FAILED
            : sides.stream().allMatch(side -> side.state() == SideState.GOOD)
                ? Health.OPTIMAL
                : Health.DEGRADED;
    OptionalInt percent =
        all.stream()
            .filter(side -> side.copying && !side.current)
            .mapToInt(side -> side.percentCopied(size))
            .min();
    return new MirrorStatus(health, sides, percent);
  }

  private static SideState stateOf(Side side) {
    if (side.faulted) {
      return SideState.FAULTED;
    }
    if (side.handle == null) {
      return SideState.UNAVAILABLE;
    }
    if (side.current) {
      return side.lacks.isEmpty() ? SideState.GOOD : SideState.INCOMPLETE;
    }
    return side.copying ? SideState.RESYNCING : SideState.STALE;
  }
}
