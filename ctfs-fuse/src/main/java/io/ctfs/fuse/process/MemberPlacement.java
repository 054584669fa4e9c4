package io.ctfs.fuse.process;

import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.Set;

/**
 * Puts members inside their contract's boundary. That waits until the reports have been read, so a
 * pid is never one that has since been reused.
 */
final class MemberPlacement {
  private final Boundaries boundaries;
  private final HostProcesses host;
  private final FollowedProcesses followed;
  private final Set<FollowedProcess> due = new LinkedHashSet<>();

  MemberPlacement(Boundaries boundaries, HostProcesses host, FollowedProcesses followed) {
    this.boundaries = boundaries;
    this.host = host;
    this.followed = followed;
  }

  void add(FollowedProcess member) {
    due.add(member);
  }

  boolean isDone() {
    return due.isEmpty();
  }

  /** Places those that are due, until the deadline. Linux can take many milliseconds for each. */
  void placeAll(long deadline) {
    for (Iterator<FollowedProcess> members = due.iterator(); members.hasNext(); ) {
      FollowedProcess member = members.next();
      members.remove();
      if (followed.has(member)
          && !member.handle().hasExited()
          && boundaries.place(member.pid(), member.contract())) {
        member.placed(host.nanos());
      }
      if (host.nanos() - deadline >= 0) {
        return;
      }
    }
  }
}
