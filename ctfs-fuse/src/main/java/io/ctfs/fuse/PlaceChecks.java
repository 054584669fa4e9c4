package io.ctfs.fuse;

import io.ctfs.kernel.base.IoErrors;
import io.ctfs.kernel.host.Locations;
import io.ctfs.kernel.host.MountTable;
import io.ctfs.kernel.host.Mounter.Finding;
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

  private PlaceChecks() {}

  static List<Finding> all(Path point, Path stateFolder) {
    List<Finding> findings = new ArrayList<>();
    if (MountTable.at(point).isEmpty()) {
      findings.add(mountPoint(point));
    }
    findings.add(stateFolder(stateFolder));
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

  static Finding stateFolder(Path folder) {
    return writable(STATE_FOLDER, folder, "choose another with --state-dir");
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
    return switch (Mounts.health(mount)) {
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
      case SILENT ->
          Finding.bad(
              "mount",
              point + " does not answer",
              "continue or kill its daemon, then run 'ctfs unmount " + point + "'");
    };
  }
}
