package io.ctfs.kernel.base;

import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/**
 * The thread that makes a call, with its credentials at that moment.
 *
 * <p>A call on a descriptor has two parties: whoever opened it, and whoever sends the call. It
 * needs the right of both. Its ids and groups are therefore only those that the two share, so a
 * check that compares them allows too little, never too much. An exact check asks {@link
 * #eachParty}.
 *
 * @param command the name of its program, for messages only
 * @param groups its primary and supplementary groups
 * @param pids a host gives only the numbers, and the kernel finds the zone. Both are the sender's.
 * @param parties present for a call on a descriptor
 */
public record Caller(
    ThreadId thread,
    String command,
    int uid,
    int realUid,
    Set<Integer> groups,
    Pids pids,
    Optional<Parties> parties) {
  /** Each with its own credentials. The opener's are as they were at the open. */
  public record Parties(Caller opener, Caller sender) {}

  public Caller {
    groups = Set.copyOf(groups);
  }

  /** A thread of zone 0 that acts for itself alone. */
  public Caller(ThreadId thread, String command, int uid, int realUid, Set<Integer> groups) {
    this(thread, command, uid, realUid, groups, Pids.of(thread.pid()), Optional.empty());
  }

  /** The same thread, in a process that has these pids. */
  public Caller with(Pids others) {
    return new Caller(
        thread,
        command,
        uid,
        realUid,
        groups,
        others,
        parties.map(both -> new Parties(both.opener(), both.sender().with(others))));
  }

  /** This thread, as it calls on a descriptor that the other has opened. */
  public Caller through(Caller opener) {
    UserIds shared = userIds().sharedWith(opener.userIds());
    return new Caller(
        thread,
        command,
        shared.effective(),
        shared.real(),
        groupsSharedWith(opener),
        pids,
        Optional.of(new Parties(opener, this)));
  }

  private Set<Integer> groupsSharedWith(Caller other) {
    if (other.uid == 0 || groups.equals(other.groups)) {
      return groups;
    }
    return uid == 0
        ? other.groups
        : groups.stream().filter(other.groups::contains).collect(Collectors.toSet());
  }

  public Caller opener() {
    return parties.map(Parties::opener).orElse(this);
  }

  public Caller sender() {
    return parties.map(Parties::sender).orElse(this);
  }

  /** Whether the opener and the sender each have a right. */
  public boolean eachParty(Predicate<Caller> hasRight) {
    return hasRight.test(sender()) && (parties.isEmpty() || hasRight.test(opener()));
  }

  /** Whether the opener is neither root nor the sender's user, and so has no say in its affairs. */
  public boolean isOnStrangersDescriptor() {
    return opener().uid != 0 && opener().uid != sender().uid;
  }

  /** The user against whose limits the call counts, and who is told of its refusal. */
  public int account() {
    return isOnStrangersDescriptor() ? opener().uid : sender().uid;
  }

  public int pid() {
    return thread.pid();
  }

  /** The zone whose pids it reads and writes. */
  public Zone zone() {
    return pids.zone();
  }

  /** Whether the opener and the sender are both in zone 0, from which nothing is hidden. */
  public boolean isGlobal() {
    return zone().isGlobal() && opener().zone().isGlobal();
  }

  /** Names the process for a message. */
  public String label() {
    return ProcessLabels.of(command, pids);
  }

  public UserIds userIds() {
    return new UserIds(realUid, uid);
  }
}
