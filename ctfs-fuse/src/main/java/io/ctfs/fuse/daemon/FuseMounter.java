package io.ctfs.fuse.daemon;

import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.host.MountTable;
import io.ctfs.kernel.host.Mounter;
import io.ctfs.kernel.host.Mounter.Finding;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;

/** Mounts through FUSE. This is the module's one way in. */
public final class FuseMounter implements Mounter {
  @Override
  public void serve(Plan plan, Runnable ready) throws SetupException {
    new Daemon(plan).run(ready);
  }

  @Override
  public void unmount(Path mountPoint, Consumer<String> warnings) throws SetupException {
    Unmounter.unmount(MountTable.canonical(mountPoint), warnings);
  }

  @Override
  public List<Finding> checkHost() {
    return HostChecks.beforeMounting();
  }

  @Override
  public Finding tryMount(Path mountPoint) {
    return TrialMount.near(MountTable.canonical(mountPoint));
  }

  @Override
  public List<Finding> checkProcessContracts() {
    return ProcessSources.check();
  }

  @Override
  public List<Finding> checkPlaces(Path mountPoint, Path stateFolder) {
    return PlaceChecks.all(MountTable.canonical(mountPoint), stateFolder);
  }
}
