package io.ctfs.kernel.storage;

import java.io.IOException;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * The rule for a path whose contents the kernel acts on: no stranger may be able to change it, or
 * to make it name something else.
 *
 * <p>So it, each folder above it and each link on the way must have a trusted owner, and must not
 * be open to writing by all. A sticky folder on the way may be, since only the owner of an entry
 * can replace it there.
 */
public final class PathTrust {
  private static final int ANYONE_WRITES = 0002;
  private static final int GROUP_WRITES = 0020;
  private static final int STICKY = 01000;

  /** How a stranger could get in, and what the user can do about it. */
  public record Opening(String cause, String cure) {
    @Override
    public String toString() {
      return cause + "; " + cure;
    }
  }

  private final int user;
  private final Set<Integer> owners;
  private final boolean groupsMayWrite;

  private PathTrust(int user, Set<Integer> owners, boolean groupsMayWrite) {
    this.user = user;
    this.owners = owners;
    this.groupsMayWrite = groupsMayWrite;
  }

  /**
   * Trusts root and this user. In a user namespace it trusts the owners outside too, because the
   * host's root, which owns {@code /}, cannot be told from the others.
   */
  public static PathTrust of(int user) {
    PathTrust trust = new PathTrust(user, Set.of(0), true).and(user);
    return trust.and(HostUsers.outsiders().orElse(user));
  }

  /** Judges a path for this process. A file system that has no Unix owners is not judged. */
  public static Optional<Opening> findOpening(Path path) throws IOException {
    return PathEntry.hasOwners(path)
        ? of(HostUsers.self()).judge(PathEntry.routeTo(path))
        : Optional.empty();
  }

  /** Trusts one more owner. */
  public PathTrust and(int owner) {
    Set<Integer> more = new HashSet<>(owners);
    more.add(owner);
    return new PathTrust(user, more, groupsMayWrite);
  }

  /** Takes the members of a file's group for strangers. */
  public PathTrust withoutGroups() {
    return new PathTrust(user, owners, false);
  }

  /** Trusts no owner whose identity a user namespace hides. */
  PathTrust withoutOutsiders() {
    return new PathTrust(user, Set.of(0), groupsMayWrite).and(user);
  }

  Optional<Opening> judge(PathEntry.Route route) {
    List<PathEntry> entries = route.entries();
    int last = entries.size() - 1;
    return route.complete()
        ? judgeWay(entries.subList(0, last)).or(() -> judge(entries.get(last)))
        : judgeWay(entries);
  }

  /** Judges the folders and links that lead to something. */
  public Optional<Opening> judgeWay(List<PathEntry> way) {
    return way.stream()
        .flatMap(
            entry -> ((entry.mode() & STICKY) == 0 ? judge(entry) : judgeOwner(entry)).stream())
        .findFirst();
  }

  /** Judges the thing itself. A sticky bit is no help here: a stranger could still add to it. */
  public Optional<Opening> judge(PathEntry entry) {
    return judgeOwner(entry).or(() -> judgeMode(entry));
  }

  Optional<Opening> judgeOwner(PathEntry entry) {
    if (owners.contains(entry.uid())) {
      return Optional.empty();
    }
    return Optional.of(
        new Opening(
            "%s belongs to another user (uid %s)"
                .formatted(entry.path(), Integer.toUnsignedString(entry.uid())),
            "use another place, or check what it holds and run 'chown %s%s' on it"
                .formatted(entry.isLink() ? "-h " : "", Integer.toUnsignedString(user))));
  }

  private Optional<Opening> judgeMode(PathEntry entry) {
    int strangers = groupsMayWrite ? ANYONE_WRITES : ANYONE_WRITES | GROUP_WRITES;
    if (entry.isLink() || (entry.mode() & strangers) == 0) {
      return Optional.empty();
    }
    return Optional.of(
        groupsMayWrite
            ? new Opening("anyone can write to " + entry.path(), "run 'chmod o-w' on it")
            : new Opening("others can write to " + entry.path(), "run 'chmod go-w' on it"));
  }
}
