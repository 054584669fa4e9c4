package io.ctfs.fuse.daemon;

import io.ctfs.kernel.base.IoErrors;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.host.Locations;
import io.ctfs.kernel.host.MountTable;
import io.ctfs.kernel.host.Mounter;
import io.ctfs.kernel.host.Mounter.Finding;
import io.ctfs.kernel.machine.BackingSpec;
import io.ctfs.kernel.machine.DriverSpec;
import io.ctfs.kernel.machine.MinorSpec;
import io.ctfs.kernel.storage.StateFolder;
import io.ctfs.kernel.storage.StateFolderCheck;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Checks of the mount point, the state folder and the mounts that exist, each with its cure. */
final class PlaceChecks {
  private static final String MOUNT_POINT = "mount point";
  private static final String STATE_FOLDER = "state folder";
  private static final String OUTSIDE = " must lie outside the mount point";

  private PlaceChecks() {}

  static List<Finding> all(Path point, Path stateFolder) {
    List<Finding> findings = new ArrayList<>();
    if (MountTable.at(point).isEmpty()) {
      findings.add(mountPoint(point));
    }
    findings.add(stateFolder(point, stateFolder));
    MountTable.all().forEach(mount -> findings.add(mount(mount)));
    return findings;
  }

  static Finding mountPoint(Path point) {
    String cure = "choose another: ctfs mount DIR";
    if (Locations.isSquatted(point)) {
      return Finding.bad(MOUNT_POINT, point + " belongs to another user", cure);
    }
    if (Files.isDirectory(point)) {
      try (Stream<Path> entries = Files.list(point)) {
        if (entries.findAny().isPresent()) {
          return Finding.bad(
              MOUNT_POINT, point + " is not empty, and a mount would hide its files", cure);
        }
      } catch (IOException e) {
        return Finding.bad(
            MOUNT_POINT, "cannot list " + point + " (" + IoErrors.words(e) + ")", cure);
      }
    }
    return writable(MOUNT_POINT, point, cure);
  }

  static Finding stateFolder(Path point, Path folder) {
    String cure = "choose another with --state-dir";
    Path images = folder.resolve(StateFolder.IMAGES);
    for (Path used : List.of(folder, images)) {
      if (isWithin(used, point)) {
        return Finding.bad(STATE_FOLDER, used + OUTSIDE, cure);
      }
    }
    if (isWithin(point, images)) {
      return Finding.bad(STATE_FOLDER, "the mount point must lie outside " + images, cure);
    }
    Finding access = writable(STATE_FOLDER, MountTable.canonical(folder), cure);
    try {
      return access.cure().isPresent()
          ? access
          : StateFolderCheck.findOpening(folder)
              .map(opening -> Finding.bad(STATE_FOLDER, opening.cause(), opening.cure()))
              .orElse(access);
    } catch (IOException e) {
      return Finding.bad(
          STATE_FOLDER, "cannot check " + folder + " (" + IoErrors.words(e) + ")", cure);
    }
  }

  /**
   * Refuses scripts, backings and jars in the mount. A daemon that uses its own mount can hang for
   * good.
   */
  static void requireOutside(Path point, Mounter.Plan plan) throws SetupException {
    for (Path folder : plan.scriptFolders()) {
      requireOutside(point, "the script folder ", folder);
    }
    for (MinorSpec minor : plan.machine().minors()) {
      if (minor.backing() instanceof BackingSpec.HostFile file) {
        requireOutside(point, minor.origin() + ": the backing ", file.path());
      }
    }
    for (DriverSpec driver : plan.machine().code()) {
      if (driver.jar().isPresent()) {
        requireOutside(point, driver.origin() + ": the jar ", driver.jar().get());
      }
    }
  }

  private static void requireOutside(Path point, String what, Path path) throws SetupException {
    if (isWithin(path, point)) {
      throw new SetupException(what + path + OUTSIDE);
    }
  }

  private static boolean isWithin(Path path, Path folder) {
    return MountTable.canonical(path).startsWith(MountTable.canonical(folder));
  }

  private static Finding writable(String subject, Path folder, String cure) {
    Path existing = folder;
    while (!Files.exists(existing) && existing.getParent() != null) {
      existing = existing.getParent();
    }
    if (!Files.isDirectory(existing)) {
      return Finding.bad(subject, existing + " is not a directory", cure);
    }
    if (!Files.isWritable(existing)) {
      return Finding.bad(subject, "you cannot write to " + existing, cure);
    }
    return Finding.good(
        subject, folder + (existing.equals(folder) ? " is usable" : " can be made"));
  }

  private static Finding mount(MountTable.Mount mount) {
    Path point = mount.point();
    MountProbe probe = MountProbe.of(mount);
    return switch (probe.health()) {
      case ANSWERING -> Finding.good("mount", point + " answers");
      case STOPPING -> Finding.good("mount", point + " is being unmounted");
      case FOREIGN ->
          Finding.good(
              "mount", point + " is private to uid " + Integer.toUnsignedString(mount.owner()));
      case STALE ->
          Finding.bad(
              "mount",
              point + " is stale: its daemon has died",
              "run 'ctfs unmount " + point + "', or mount there again");
      case UNREACHABLE -> Finding.bad("mount", probe.failureAt(point), MountProbe.UNREACHABLE_CURE);
      case SILENT ->
          Finding.bad(
              "mount",
              point + " does not answer",
              "continue or kill its daemon, then run 'ctfs unmount " + point + "'");
    };
  }
}
