package io.ctfs.fuse.daemon;

import io.ctfs.fuse.volume.Requesters;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.crashtest.Workload;
import io.ctfs.kernel.host.MountTable;
import io.ctfs.kernel.host.Mounter;
import io.ctfs.kernel.host.Mounter.Finding;
import io.ctfs.kernel.volume.Volume;
import java.nio.file.Path;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Mounts through FUSE. This is the module's one way in. */
public final class FuseMounter implements Mounter {
  @Override
  public void serve(Plan plan, Runnable ready) throws SetupException {
    new Daemon(plan).run(ready);
  }

  @Override
  public void serveFor(Plan plan, BiConsumer<Volume, Supplier<Workload.Actor>> task)
      throws SetupException {
    new Daemon(plan)
        .runFor(kernel -> task.accept(kernel.volumes().get(0).anyFiles(), new Requesters()));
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
