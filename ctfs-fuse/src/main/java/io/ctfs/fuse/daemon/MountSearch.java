package io.ctfs.fuse.daemon;

import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.kernel.host.MountTable;
import io.ctfs.kernel.host.Threads;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiPredicate;

/**
 * Finds where file systems are mounted in other mount namespaces. Any user can make those, as many
 * and as large as they like, so the search keeps one mount for each thing that is sought, and has a
 * time limit.
 */
final class MountSearch {
  static final Duration LONGEST = Duration.ofSeconds(5);

  /**
   * Where a file system is mounted.
   *
   * @param reach the path by which we get there, which differs for another mount namespace
   */
  record Place(MountTable.Entry mount, Path reach) {
    String describe() {
      return "the %s file system at %s%s"
          .formatted(
              mount.type(),
              mount.point(),
              reach.equals(mount.point()) ? "" : " in another mount namespace");
    }
  }

  private final Path proc;
  private final Duration limit;

  MountSearch() {
    this(Path.of("/proc"), LONGEST);
  }

  MountSearch(Path proc, Duration limit) {
    this.proc = proc;
    this.limit = limit;
  }

  /** The mounts of our own namespace. */
  List<Place> own() {
    return mountsOf(proc.resolve("self")).stream()
        .map(mount -> new Place(mount, mount.point()))
        .toList();
  }

  /** A place for each of these that is found in time, in our own namespace if it is there. */
  <T> Map<T, Place> find(List<T> sought, BiPredicate<MountTable.Entry, T> matches) {
    Map<T, Place> found = new ConcurrentHashMap<>();
    keep(own(), sought, matches, found);
    if (found.size() < sought.size()) {
      Thread search = Threads.start("ctfs-mounts", () -> searchOthers(sought, matches, found));
      try {
        search.join(limit.toMillis());
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      }
      search.interrupt();
    }
    return Map.copyOf(found);
  }

  /** It reads nothing that needs a process's memory, as its command line does. */
  private <T> void searchOthers(
      List<T> sought, BiPredicate<MountTable.Entry, T> matches, Map<T, Place> found) {
    Set<Path> namespaces = new HashSet<>();
    isNewNamespace(proc.resolve("self"), namespaces);
    for (int pid : ProcFs.processes(proc)) {
      if (found.size() == sought.size() || Thread.currentThread().isInterrupted()) {
        return;
      }
      Path process = proc.resolve(Integer.toString(pid));
      if (isNewNamespace(process, namespaces)) {
        List<Place> places =
            mountsOf(process).stream()
                .map(mount -> new Place(mount, Path.of(process + "/root" + mount.point())))
                .toList();
        keep(places, sought, matches, found);
      }
    }
  }

  private static <T> void keep(
      List<Place> places,
      List<T> sought,
      BiPredicate<MountTable.Entry, T> matches,
      Map<T, Place> found) {
    for (T one : sought) {
      places.stream()
          .filter(place -> matches.test(place.mount(), one))
          .findFirst()
          .ifPresent(place -> found.putIfAbsent(one, place));
    }
  }

  private static boolean isNewNamespace(Path process, Set<Path> seen) {
    try {
      return seen.add(Files.readSymbolicLink(process.resolve("ns/mnt")));
    } catch (IOException goneOrPrivate) {
      return false;
    }
  }

  private static List<MountTable.Entry> mountsOf(Path process) {
    try {
      return MountTable.entriesOf(process);
    } catch (IOException | InvalidPathException goneOrUnreadable) {
      return List.of();
    }
  }
}
