package io.ctfs.kernel.ldi;

import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.devinfo.Minor;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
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
  Optional<Minor> find(String absolute) {
    return findOwn(absolute).or(() -> findThroughHost(absolute));
  }

  private Optional<Minor> findOwn(String path) {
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
  private Optional<Minor> findThroughHost(String path) {
    Deque<String> ahead = new ArrayDeque<>(split(path));
    Deque<String> behind = new ArrayDeque<>();
    int links = 0;
    while (!ahead.isEmpty()) {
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
