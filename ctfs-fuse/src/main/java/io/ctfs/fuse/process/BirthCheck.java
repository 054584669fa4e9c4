package io.ctfs.fuse.process;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Checks the children that were heard of just before a loss. One may have exited and its pid have
 * gone to a stranger, with both reports lost, so that it is the stranger who is now held.
 */
final class BirthCheck {
  private final Boundaries boundaries;
  private final HostProcesses host;
  private final FollowedProcesses followed;
  private final ExitReporter exits;

  BirthCheck(
      Boundaries boundaries, HostProcesses host, FollowedProcesses followed, ExitReporter exits) {
    this.boundaries = boundaries;
    this.host = host;
    this.followed = followed;
    this.exits = exits;
  }

  /** Takes each child that Linux does not vouch for to have exited. Parents must come first. */
  void dropStrangers(List<Report.Forked> births) {
    Map<Integer, Set<Integer>> inside = new HashMap<>();
    for (Report.Forked birth : births) {
      followed
          .find(birth.child())
          .filter(child -> !hasKnownParent(child, birth) && !isInside(child, inside))
          .ifPresent(exits::report);
    }
  }

  private boolean hasKnownParent(FollowedProcess child, Report.Forked birth) {
    return followed
        .find(host.parentOf(child.pid()))
        .filter(parent -> !parent.handle().hasExited())
        .filter(
            parent ->
                parent.pid() == birth.parent().pid()
                    || (child.isMember() && parent.contract() == child.contract()))
        .isPresent();
  }

  private boolean isInside(FollowedProcess child, Map<Integer, Set<Integer>> inside) {
    return child.isMember()
        && inside
            .computeIfAbsent(child.contract(), id -> Set.copyOf(boundaries.processesOf(id)))
            .contains(child.pid());
  }
}
