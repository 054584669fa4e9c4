package io.ctfs.fuse.daemon;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.fuse.linux.StandardError;
import io.ctfs.fuse.mount.FuseSession;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.host.Locations;
import io.ctfs.kernel.host.MountTable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The set-uid program through which an ordinary user mounts and unmounts. Root can do both without
 * it, which matters where AppArmor confines it to a few folders.
 */
final class Fusermount {
  private static final Logger LOG = LoggerFactory.getLogger(Fusermount.class);
  static final String NAME = "fusermount";
  private static final Path APPARMOR_SWITCH = Path.of("/sys/module/apparmor/parameters/enabled");
  private static final Path APPARMOR_PROFILE = Path.of("/etc/apparmor.d/fusermount3");
  private static final int MNT_DETACH = 2;
  private static final int UMOUNT_NOFOLLOW = 8;

  private Fusermount() {}

  static Optional<Path> find() {
    return Arrays.stream(System.getenv().getOrDefault("PATH", "/bin:/usr/bin").split(":", -1))
        .map(folder -> Path.of(folder, NAME))
        .filter(Files::isExecutable)
        .findFirst();
  }

  /** Mounts through it if that works, since it then clears the mount of a daemon that is killed. */
  static void mount(FuseSession session, Path point) throws SetupException {
    boolean root = Locations.uid() == 0;
    Set<FuseSession.Option> options = EnumSet.of(FuseSession.Option.AUTO_UNMOUNT);
    if (root) {
      options.add(FuseSession.Option.ALLOW_OTHER);
    }
    var attempt = StandardError.during(() -> session.mount(point, options));
    if (!attempt.result() && root) {
      LOG.debug("mounting without {}: {}", NAME, attempt.text());
      options.remove(FuseSession.Option.AUTO_UNMOUNT);
      attempt = StandardError.during(() -> session.mount(point, options));
    }
    if (!attempt.result()) {
      String said = attempt.text().lines().collect(Collectors.joining("; "));
      throw new SetupException(
          "FUSE would not mount "
              + point
              + (said.isEmpty() ? "" : " (" + said + ")")
              + "; "
              + (!root && isConfined()
                  ? "AppArmor lets fusermount3 mount only in the folders that "
                      + APPARMOR_PROFILE
                      + " names, so choose one of those, or mount as root"
                  : "'ctfs doctor' may say why"));
    }
  }

  private static boolean isConfined() {
    try {
      return Files.exists(APPARMOR_PROFILE) && Files.readString(APPARMOR_SWITCH).startsWith("Y");
    } catch (IOException noAppArmor) {
      return false;
    }
  }

  /** Takes a mount out of the tree at once, even while files on it are open. */
  static void detach(Path point) throws SetupException {
    Optional<MountTable.Mount> mount = MountTable.at(point);
    if (mount.isEmpty()
        || Libc.get().umount2(Libc.path(point), MNT_DETACH | UMOUNT_NOFOLLOW) == 0) {
      return;
    }
    try {
      Process fusermount =
          new ProcessBuilder(NAME, "-u", "-z", "--", point.toString())
              .redirectErrorStream(true)
              .start();
      String said = new String(fusermount.getInputStream().readAllBytes(), UTF_8).strip();
      if (fusermount.onExit().join().exitValue() != 0 && mount.equals(MountTable.at(point))) {
        throw new SetupException("cannot unmount " + point + ": " + said);
      }
    } catch (IOException e) {
      if (mount.equals(MountTable.at(point))) {
        throw new SetupException("cannot run " + NAME, e);
      }
    }
  }
}
