package io.ctfs.fuse.linux;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.host.Locations;
import io.ctfs.kernel.host.MountTable;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A cgroup of version 2. Whoever owns the one above can remove it and make another with its name,
 * but Linux never gives its id out again before it restarts.
 */
public record Cgroup(Path path, long id) {
  private static final String PROCESSES = "cgroup.procs";
  private static final Integer OUR_USER = Locations.uid();

  /** Only a newline ends the line: a cgroup's name can hold any other character. */
  private static final Pattern MEMBERSHIP = Pattern.compile("(?md)^0::/(.*)$");

  /** The root of the hierarchy, if we can write to it. */
  public static Path root() throws IOException {
    Path root =
        MountTable.entries().stream()
            .filter(mount -> mount.type().equals("cgroup2") && mount.isWhole() && mount.writable())
            .map(MountTable.Entry::point)
            .findFirst()
            .orElseThrow(() -> new IOException("no writable cgroup v2 is mounted"));
    if (!Files.isWritable(root.resolve(PROCESSES))) {
      throw new IOException("you cannot write to " + root);
    }
    return root;
  }

  /** Where a process is. */
  public static Path pathOf(int pid, Path root) throws IOException {
    Matcher membership =
        MEMBERSHIP.matcher(
            new String(Files.readAllBytes(Path.of("/proc/" + pid + "/cgroup")), UTF_8));
    Path path = root.resolve(membership.find() ? membership.group(1) : "").normalize();
    if (!path.startsWith(root)) {
      throw new IOException("it is outside our cgroup namespace");
    }
    return path;
  }

  /** The one that has this path now. */
  public static Optional<Cgroup> at(Path path) {
    return statOf(path).map(stat -> new Cgroup(path, (long) requireNonNull(stat.get("ino"))));
  }

  /** As {@link #at}, but only if our user owns it, which no other user can bring about. */
  public static Optional<Cgroup> ownedAt(Path path) {
    return statOf(path)
        .filter(stat -> OUR_USER.equals(stat.get("uid")))
        .map(stat -> new Cgroup(path, (long) requireNonNull(stat.get("ino"))));
  }

  private static Optional<Map<String, Object>> statOf(Path path) {
    try {
      return Optional.of(Files.readAttributes(path, "unix:ino,uid", LinkOption.NOFOLLOW_LINKS));
    } catch (IOException gone) {
      return Optional.empty();
    }
  }

  public static Cgroup make(Path path) throws IOException {
    Files.createDirectory(
        path, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwxr-xr-x")));
    return ownedAt(path).orElseThrow(() -> new NoSuchFileException(path.toString()));
  }

  public Path parent() {
    return path.resolveSibling("");
  }

  public boolean exists() {
    return at(path).filter(this::equals).isPresent();
  }

  /** Its processes; none if it has gone. */
  public List<Integer> processes() {
    try {
      List<String> lines = Files.readAllLines(path.resolve(PROCESSES));
      return exists()
          ? lines.stream().map(Integer::valueOf).filter(pid -> pid > 0).toList()
          : List.of();
    } catch (IOException gone) {
      return List.of();
    }
  }

  /** Moves a process in. */
  public void admit(int pid) throws IOException {
    try (OutputStream file =
        Files.newOutputStream(path.resolve(PROCESSES), StandardOpenOption.WRITE)) {
      // If the path still leads here after the open, it did so during it.
      if (!exists()) {
        throw new NoSuchFileException(path.toString());
      }
      file.write(Integer.toString(pid).getBytes(UTF_8));
    }
  }

  /** Returns whether it has gone. It cannot while it holds a process or another cgroup. */
  public boolean remove() {
    return !exists() || path.toFile().delete();
  }
}
