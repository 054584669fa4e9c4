package io.ctfs.fuse.daemon;

import io.ctfs.fuse.process.Facilities;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.host.MountTable;
import io.ctfs.kernel.host.Mounter;
import java.nio.file.Path;
import java.util.List;

/** Mounts through FUSE. This is the module's one way in. */
public final class FuseMounter implements Mounter {
  @Override
  public void serve(Plan plan, Runnable ready) throws SetupException {
    new Daemon(plan).run(ready);
  }

  @Override
  public void unmount(Path mountPoint) throws SetupException {
    Mounts.unmount(MountTable.canonical(mountPoint));
  }

  @Override
  public List<Finding> checkHost() {
    return HostChecks.all();
  }

  @Override
  public List<Finding> checkProcessContracts() {
    try (var facilities = new Facilities("ctfs-doctor" + ProcessHandle.current().pid())) {
      return facilities.findings();
    }
  }

  @Override
  public List<Finding> checkPlaces(Path mountPoint, Path stateFolder) {
    return PlaceChecks.all(MountTable.canonical(mountPoint), stateFolder);
  }
}
