package io.ctfs.kernel.process;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.UserIds;
import io.ctfs.kernel.base.Zone;
import java.util.List;

/**
 * Whose right the kernel uses to signal a member. Not even root can signal out of its zone.
 *
 * @param zones the member must be in each of them
 */
record Signaller(UserIds ids, List<Zone> zones) {
  /** A contract's members are all in the zone of its author. */
  static Signaller author(ProcessContract contract) {
    return new Signaller(contract.lineage().authorIds(), List.of());
  }

  static Signaller of(Caller caller) {
    return new Signaller(caller.userIds(), List.of(caller.zone(), caller.opener().zone()));
  }

  static Signaller of(Member member) {
    return new Signaller(member.userIds, List.of(member.pids.zone()));
  }

  boolean reaches(Member target) {
    return zones.stream().allMatch(zone -> zone.contains(target.pids.zone()));
  }

  /**
   * Whether any of them may signal it. A member that has gone counts by its last known ids, as its
   * children may be yet to come.
   */
  static boolean anyMaySignal(List<Signaller> signallers, Member target, ProcessHost host) {
    List<UserIds> rights =
        signallers.stream().filter(each -> each.reaches(target)).map(Signaller::ids).toList();
    if (rights.stream().anyMatch(ids -> ids.effective() == 0)) {
      return true;
    }
    ProcessHost.Facts facts =
        host.inspect(target.pid)
            .orElse(new ProcessHost.Facts(target.userIds.real(), target.userIds.real(), 0));
    return rights.stream().anyMatch(ids -> ids.maySignal(facts.realUid(), facts.savedUid()));
  }
}
