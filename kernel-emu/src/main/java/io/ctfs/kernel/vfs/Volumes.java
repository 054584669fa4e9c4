package io.ctfs.kernel.vfs;

import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Limits;
import io.ctfs.kernel.base.Privileges;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.base.UserCounts;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.disk.DiskFaults;
import io.ctfs.kernel.specfs.Specfs;
import io.ctfs.kernel.storage.Storage;
import io.ctfs.kernel.volume.Volume;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;

/** The volumes of a machine. They are fixed for as long as it runs. */
public final class Volumes implements DeviceTree.Listener {
  /** The parts of the kernel that a volume needs. */
  public record Services(
      KernelLock lock,
      Scheduler scheduler,
      Journal journal,
      Privileges privileges,
      Storage storage,
      Specfs specfs,
      DiskFaults faults,
      Volume.Mounter mounter) {}

  private final Map<Minor, MountedVolume> volumes = new LinkedHashMap<>();

  /** Loads each. The nodes must have their devids. */
  public Volumes(Services services, DeviceTree tree, Limits limits) throws SetupException {
    var blockedCalls =
        new UserCounts(limits.blockedCallsPerUser(), Limits.SHARES, services.privileges()::hasAll);
    for (Minor minor : tree.minors()) {
      Optional<String> point = minor.spec().volume();
      if (point.isPresent()) {
        try {
          volumes.put(minor, new MountedVolume(services, minor, blockedCalls));
        } catch (IOException e) {
          throw new SetupException("cannot load the volume " + point.get() + ": " + e.getMessage());
        }
      }
    }
    volumes.forEach(
        (minor, volume) -> {
          minor.setContents(volume::assignTo);
          services.faults().addVolume(minor, volume.onDisk());
          services
              .journal()
              .announce(
                  minor.node().path().text(),
                  "the volume " + volume.mountPoint() + " is on " + minor.path());
        });
  }

  public List<MountedVolume> all() {
    return List.copyOf(volumes.values());
  }

  @Override
  public void serviceChanged(DevInfo node) {
    if (!volumes.isEmpty()) {
      node.minors().values().stream()
          .map(volumes::get)
          .filter(Objects::nonNull)
          .forEach(MountedVolume::serviceChanged);
    }
  }

  /** Syncs each, as a clean stop does. Later calls fail. */
  public void close() {
    volumes.values().forEach(MountedVolume::close);
  }
}
