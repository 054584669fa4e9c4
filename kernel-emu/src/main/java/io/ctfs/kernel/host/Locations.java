package io.ctfs.kernel.host;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.FileInputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;

/** Where ctfs is mounted and keeps its state, unless it is told otherwise. */
public final class Locations {
  public static final String MOUNT_VARIABLE = "CTFS_MOUNT";

  private static final Path SYSTEM = Path.of("/system");

  private Locations() {}

  /** The effective uid of this process. Linux only. */
  public static int uid() {
    return ownId("Uid:");
  }

  /** The effective gid of this process. Linux only. */
  public static int gid() {
    return ownId("Gid:");
  }

  /** Every command starts with this, so it does without streams and channels. */
  private static int ownId(String key) {
    try (var file = new FileInputStream("/proc/self/status")) {
      String status = new String(file.readAllBytes(), ISO_8859_1);
      return Integer.parseUnsignedInt(
          status.substring(status.indexOf("\n" + key)).split("\t", 4)[2]);
    } catch (IOException e) {
      throw new UncheckedIOException("a ctfs mount needs Linux, with /proc", e);
    }
  }

  /** Where {@code ctfs mount} mounts. */
  public static Path defaultMount() {
    return variable(MOUNT_VARIABLE).orElseGet(() -> uid() == 0 ? SYSTEM : userMount());
  }

  /** Where clients look, in order. {@code $CTFS_MOUNT}, if it is set, is the only place. */
  public static List<Path> candidates() {
    Optional<Path> chosen = variable(MOUNT_VARIABLE);
    if (chosen.isPresent()) {
      return List.of(chosen.get());
    }
    return uid() == 0 ? List.of(SYSTEM) : List.of(SYSTEM, userMount());
  }

  /** A user's own mount point. */
  public static Path userMount() {
    return variable("XDG_RUNTIME_DIR")
        .map(runtime -> runtime.resolve("ctfs"))
        .orElseGet(Locations::fallbackMount);
  }

  private static Path fallbackMount() {
    return Path.of("/tmp/ctfs-" + Integer.toUnsignedString(uid()));
  }

  /** Whether this is the user's place in /tmp and somebody else got there first. */
  public static boolean isSquatted(Path mount) {
    if (!mount.equals(fallbackMount())) {
      return false;
    }
    Optional<MountTable.Mount> mounted = MountTable.at(mount);
    try {
      return uid()
          != (mounted.isPresent()
              ? mounted.get().owner()
              : (int) Files.getAttribute(mount, "unix:uid", LinkOption.NOFOLLOW_LINKS));
    } catch (IOException absent) {
      return false;
    }
  }

  /** Whether a client would find a working mount here, and one that it can trust. */
  public static boolean hasMount(Path place) {
    return Files.exists(place.resolve("contract/device/template")) && !isSquatted(place);
  }

  /** Tells the user that there is no mount, and how to get one. */
  public static String noMountAt(List<Path> places) {
    return "ctfs is not running at "
        + places.stream().map(Path::toString).collect(Collectors.joining(" or "))
        + "; start it with 'ctfs mount --daemon', or set "
        + MOUNT_VARIABLE
        + " to where it is";
  }

  public static Path defaultStateFolder() {
    if (uid() == 0) {
      return Path.of("/var/lib/ctfs");
    }
    Path home = variable("HOME").orElseGet(() -> Path.of(System.getProperty("user.home")));
    return variable("XDG_STATE_HOME").orElse(home.resolve(".local/state")).resolve("ctfs");
  }

  private static Optional<Path> variable(String name) {
    String value = System.getenv(name);
    return value == null || value.isEmpty() ? Optional.empty() : Optional.of(Path.of(value));
  }
}
