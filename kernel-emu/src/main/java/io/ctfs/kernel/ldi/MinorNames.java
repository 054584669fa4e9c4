package io.ctfs.kernel.ldi;

import static io.ctfs.kernel.base.Errno.EACCES;
import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Ownership;
import io.ctfs.kernel.base.Right;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.devinfo.Minor;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Finds the minor to which a path leads. It reads the host's links, so it runs without the lock.
 */
public final class MinorNames {
  private static final int MOST_LINKS = 40;

  private final DeviceTree tree;
  private final List<String> mountPoints;

  public MinorNames(DeviceTree tree, Optional<String> mountPoint) {
    this.tree = tree;
    this.mountPoints = Stream.concat(mountPoint.stream(), Stream.of("/system")).toList();
  }

  /** The machine's own {@code /dev} and {@code /devices} come before the host's. */
  Optional<Minor> find(String absolute, Caller user) throws ErrnoException {
    Optional<Minor> own = findOwn(absolute);
    return own.isPresent() ? own : findThroughHost(absolute, user);
  }

  /** It asks nothing of the host, so it can be called under the lock. */
  Optional<Minor> findOwn(String path) {
    Deque<String> names = new ArrayDeque<>();
    split(path).forEach(name -> step(names, name));
    String plain = join(names);
    for (String point : mountPoints) {
      if (plain.startsWith(point + "/")) {
        return tree.findByName(plain.substring(point.length()));
      }
    }
    return tree.findByName(plain).or(() -> tree.findByName("/devices" + plain));
  }

  /** Follows links one name at a time, so that it never looks inside the daemon's own mount. */
  private Optional<Minor> findThroughHost(String path, Caller user) throws ErrnoException {
    Deque<String> ahead = new ArrayDeque<>(split(path));
    Deque<String> behind = new ArrayDeque<>();
    int links = 0;
    while (!ahead.isEmpty()) {
      requireSearch(join(behind), user);
      step(behind, ahead.removeFirst());
      String here = join(behind);
      if (mountPoints.contains(here)) {
        return findOwn(here + join(ahead));
      }
      Optional<String> target = readLink(here);
      if (target.isPresent()) {
        if (++links > MOST_LINKS) {
          return Optional.empty();
        }
        behind.removeLast();
        if (target.get().startsWith("/")) {
          behind.clear();
        }
        new ArrayDeque<>(split(target.get()))
            .descendingIterator()
            .forEachRemaining(ahead::addFirst);
      }
    }
    return findOwn(join(behind));
  }

  private static void requireSearch(String folder, Caller user) throws ErrnoException {
    if (user.uid() != 0
        && ownershipOf(folder)
            .filter(ownership -> !ownership.permits(user, Set.of(Right.EXECUTE)))
            .isPresent()) {
      throw new ErrnoException(
          EACCES, "uid " + Integer.toUnsignedString(user.uid()) + " may not search " + folder);
    }
  }

  /** Nothing if it is no folder, or the host has no Unix owners. */
  private static Optional<Ownership> ownershipOf(String folder) {
    try {
      Map<String, Object> stat =
          Files.readAttributes(Path.of(folder), "unix:isDirectory,uid,gid,mode", NOFOLLOW_LINKS);
      return (boolean) requireNonNull(stat.get("isDirectory"))
          ? Optional.of(
              new Ownership(
                  (int) requireNonNull(stat.get("uid")),
                  (int) requireNonNull(stat.get("gid")),
                  (int) requireNonNull(stat.get("mode"))))
          : Optional.empty();
    } catch (IOException | InvalidPathException | UnsupportedOperationException unknown) {
      return Optional.empty();
    }
  }

  private static Optional<String> readLink(String path) {
    try {
      return Optional.of(Files.readSymbolicLink(Path.of(path)).toString());
    } catch (IOException | InvalidPathException noLink) {
      return Optional.empty();
    }
  }

  private static List<String> split(String path) {
    return Stream.of(path.split("/", -1))
        .filter(name -> !name.isEmpty() && !name.equals("."))
        .toList();
  }

  private static void step(Deque<String> names, String name) {
    if (name.equals("..")) {
      names.pollLast();
    } else {
      names.addLast(name);
    }
  }

  private static String join(Deque<String> names) {
    return "/" + String.join("/", names);
  }
}
