package io.ctfs.fuse.daemon;

import static java.util.Objects.requireNonNull;

import io.ctfs.fuse.volume.VolumeServer;
import io.ctfs.fuse.wire.FuseMount;
import io.ctfs.fuse.wire.MountRefusal;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.base.Visible;
import io.ctfs.kernel.host.Locations;
import io.ctfs.kernel.host.MountTable;
import io.ctfs.kernel.host.Mounter;
import io.ctfs.kernel.machine.MinorSpec;
import io.ctfs.kernel.vfs.MountedVolume;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The mounts of one machine's volumes, from the first check to the last clean-up. */
final class VolumeMounts {
  private static final Logger LOG = LoggerFactory.getLogger(VolumeMounts.class);

  private final Map<FuseMount, Optional<MountTable.Mount>> mounts = new LinkedHashMap<>();
  private final List<Path> madeFolders = new ArrayList<>();
  private volatile boolean stopping;

  /** Refuses a folder that cannot take its volume, and clears the mount of a daemon that died. */
  static void check(Mounter.Plan plan, Path tree) throws SetupException {
    for (MinorSpec minor : plan.machine().minors()) {
      if (minor.volume().isPresent()) {
        check(Path.of(minor.volume().get()), plan, tree);
      }
    }
  }

  private static void check(Path point, Mounter.Plan plan, Path tree) throws SetupException {
    String cannot = "cannot mount a volume at " + point + ": ";
    Map<String, Path> others =
        Map.of(
            "the mount point ",
            tree,
            "the state folder ",
            MountTable.canonical(plan.stateFolder()));
    for (Map.Entry<String, Path> other : others.entrySet()) {
      if (point.startsWith(other.getValue()) || other.getValue().startsWith(point)) {
        throw new SetupException(
            cannot + "it must lie apart from " + other.getKey() + other.getValue());
      }
    }
    if (point.equals(MountTable.canonical(Path.of("")))) {
      throw new SetupException(
          cannot
              + "it is the current folder, so your files would go under the volume and not on it");
    }
    PlaceChecks.requireOutside(point, plan);
    Optional<MountTable.Mount> existing = topmostAt(point);
    if (existing.isPresent() && !clearIfStale(existing.get())) {
      throw new SetupException(cannot + "another ctfs has one there");
    }
    Mounter.Finding finding = PlaceChecks.mountPoint(point);
    if (finding.cure().isPresent()) {
      throw new SetupException(cannot + finding.state());
    }
  }

  private static Optional<MountTable.Mount> topmostAt(Path point) {
    return MountTable.volumes().stream()
        .filter(mount -> mount.point().equals(point))
        .reduce((lower, upper) -> upper);
  }

  /** Takes away the caller's volumes whose daemons have died. */
  static void clearStale() throws SetupException {
    for (MountTable.Mount mount : MountTable.volumes()) {
      if (mount.owner() == Locations.uid()) {
        clearIfStale(mount);
      }
    }
  }

  private static boolean clearIfStale(MountTable.Mount mount) throws SetupException {
    if (MountProbe.ofVolume(mount).health() == MountProbe.Health.STALE) {
      detach(mount);
    }
    return !MountTable.volumes().contains(mount);
  }

  /** That another has done so first is no failure. */
  private static void detach(MountTable.Mount mount) throws SetupException {
    try {
      if (topmostAt(mount.point()).equals(Optional.of(mount))) {
        FuseMount.detach(mount.point());
      }
    } catch (SetupException e) {
      if (MountTable.volumes().contains(mount)) {
        throw e;
      }
    }
  }

  /** Returns once each answers. */
  void mount(List<MountedVolume> volumes) throws SetupException {
    for (MountedVolume volume : volumes) {
      Path point = Path.of(volume.mountPoint());
      try {
        makeFolder(point);
        FuseMount mount = FuseMount.mount(point, VolumeServer.mountOptions());
        mounts.put(mount, topmostAt(point));
        VolumeServer.start(mount, volume, () -> unmounted(point));
      } catch (IOException e) {
        throw new SetupException("cannot make the folder " + point + " for a volume", e);
      } catch (MountRefusal e) {
        throw e.asSetupException();
      }
    }
  }

  private void makeFolder(Path folder) throws IOException {
    if (!Files.exists(folder)) {
      makeFolder(requireNonNull(folder.getParent()));
      madeFolders.add(0, Files.createDirectory(folder));
    }
  }

  private void unmounted(Path point) {
    if (!stopping) {
      LOG.warn(
          "the volume {} has been unmounted, so that folder is now the host's own",
          Visible.of(point.toString()));
    }
  }

  /** It goes on after a failure, and throws the last. */
  void unmount() throws SetupException {
    stopping = true;
    SetupException failure = null;
    for (Map.Entry<FuseMount, Optional<MountTable.Mount>> mount : mounts.entrySet()) {
      try {
        if (mount.getValue().isPresent()) {
          detach(mount.getValue().get());
        }
      } catch (SetupException e) {
        failure = e;
      }
      mount.getKey().dismissHelpers();
    }
    mounts.clear();
    for (Path folder : madeFolders) {
      try {
        Files.deleteIfExists(folder);
      } catch (IOException inUse) {
        LOG.debug("the folder of a volume stays", inUse);
      }
    }
    madeFolders.clear();
    if (failure != null) {
      throw failure;
    }
  }
}
