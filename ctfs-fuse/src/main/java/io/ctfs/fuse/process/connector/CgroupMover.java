package io.ctfs.fuse.process.connector;

import io.ctfs.fuse.linux.Cgroup;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/**
 * Moves a process to a cgroup without undoing anyone else's move. Linux has no way to move it only
 * if it is still where we saw it. So we look in the trace afterwards, and put it back if another
 * move came between our look and ours.
 */
final class CgroupMover {
  /** See {@link TaskTrace#movesOf}. */
  interface Moves {
    List<TaskTrace.Destination> of(int pid, long sinceNanos);
  }

  /** A process that keeps moving is not chased for ever. */
  private static final int MOST_CORRECTIONS = 4;

  private final Path root;
  private final Moves moves;

  CgroupMover(Path root, Moves moves) {
    this.root = root;
    this.moves = moves;
  }

  /**
   * Returns whether the process has ended up there.
   *
   * @param lookedAt a time before the caller saw where it was
   */
  boolean move(int pid, Cgroup cgroup, long lookedAt) throws IOException {
    Cgroup target = cgroup;
    long since = lookedAt;
    for (int round = 0; round <= MOST_CORRECTIONS; round++) {
      target.admit(pid);
      long now = System.nanoTime();
      List<Cgroup> visited = moves.of(pid, since).stream().flatMap(this::verified).toList();
      // With no other move the list has only ours, and with a later one nothing is undone.
      if (visited.size() < 2 || !visited.get(visited.size() - 1).equals(target)) {
        return target.equals(cgroup) && visited.size() < 2;
      }
      target = visited.get(visited.size() - 2);
      since = now;
    }
    return false;
  }

  private Stream<Cgroup> verified(TaskTrace.Destination destination) {
    var cgroup = new Cgroup(Path.of(root + destination.path()).normalize(), destination.id());
    return cgroup.path().startsWith(root) && cgroup.exists() ? Stream.of(cgroup) : Stream.empty();
  }
}
