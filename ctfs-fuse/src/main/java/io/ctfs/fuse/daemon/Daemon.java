package io.ctfs.fuse.daemon;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.fuse.linux.Holes;
import io.ctfs.fuse.linux.Libc;
import io.ctfs.fuse.process.ProcessFollower;
import io.ctfs.fuse.process.ProcessSource;
import io.ctfs.fuse.process.pidfd.PidfdProcesses;
import io.ctfs.fuse.tree.ProcessHooks;
import io.ctfs.fuse.tree.TreeServer;
import io.ctfs.fuse.wire.FuseMount;
import io.ctfs.fuse.wire.MountRefusal;
import io.ctfs.kernel.Kernel;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.fs.Subsystems;
import io.ctfs.kernel.host.LiveKernel;
import io.ctfs.kernel.host.Locations;
import io.ctfs.kernel.host.MountTable;
import io.ctfs.kernel.host.Mounter;
import io.ctfs.kernel.host.SystemClock;
import io.ctfs.kernel.host.Threads;
import io.ctfs.kernel.storage.StateFolder;
import io.ctfs.kernel.text.TextRecord;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.Semaphore;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One mount, from the first check to the last clean-up. */
final class Daemon {
  private static final Logger LOG = LoggerFactory.getLogger(Daemon.class);

  private final Mounter.Plan plan;
  private final Path point;
  private final LinuxScripts scripts;
  private final Semaphore stopping = new Semaphore(0);

  // What stop() has to undo.
  private @Nullable ProcessFollower processes;
  private @Nullable LiveKernel kernel;
  private @Nullable FuseMount served;
  private Optional<MountTable.Mount> mount = Optional.empty();
  private boolean madeMountPoint;
  private final VolumeMounts volumes = new VolumeMounts();

  Daemon(Mounter.Plan plan) {
    this.plan = plan;
    this.point = MountTable.canonical(plan.mountPoint());
    this.scripts =
        new LinuxScripts(plan.scriptFolders().stream().map(Path::toAbsolutePath).toList(), point);
  }

  void run(Runnable ready) throws SetupException {
    runFor(
        started -> {
          ready.run();
          if (plan.detach()) {
            DaemonLog.takeOutput(MountTable.canonical(plan.stateFolder()));
          }
          Threads.start("ctfs-console", () -> started.followAnnouncements(LOG::info));
          stopping.acquireUninterruptibly();
        });
  }

  /** Serves for as long as the task runs. */
  void runFor(Consumer<Kernel> task) throws SetupException {
    check();
    if (plan.detach()) {
      Libc.get().setsid();
    }
    var onSignal =
        new Thread(
            () -> {
              stop();
              // The JVM's own exit would wait 0.3 s for our threads to return from native code.
              System.out.flush();
              Libc.get()._exit(0);
            });
    Runtime.getRuntime().addShutdownHook(onSignal);
    try {
      task.accept(start());
    } finally {
      stop();
      try {
        Runtime.getRuntime().removeShutdownHook(onSignal);
      } catch (IllegalStateException signalled) {
        // The hook is running, and will end the process.
      }
    }
  }

  /** Finds all that can be found wrong before anything is made. */
  private void check() throws SetupException {
    for (Mounter.Finding finding : HostChecks.beforeMounting()) {
      require(finding);
    }
    InheritedSettings.reset();
    Optional<MountTable.Mount> existing = MountTable.at(point);
    if (existing.isPresent()) {
      MountProbe.requireStale(existing.get());
    }
    PlaceChecks.requireOutside(point, plan);
    Kernel.check(plan.machine());
    require(PlaceChecks.stateFolder(point, plan.stateFolder()));
    if (existing.isPresent()) {
      Unmounter.detach(point);
      LOG.info("cleared the stale mount at {}", point);
    }
    require(PlaceChecks.mountPoint(point));
    VolumeMounts.check(plan, point);
  }

  private static void require(Mounter.Finding finding) throws SetupException {
    if (finding.cure().isPresent()) {
      throw new SetupException(
          finding.subject() + ": " + finding.state() + "; " + finding.cure().get());
    }
  }

  private synchronized Kernel start() throws SetupException {
    StateFolder storage = StateFolder.open(plan.stateFolder(), new Holes());
    // The lock on the state folder makes this name ours alone, and the same after a crash.
    String instance =
        "ctfs-"
            + UUID.nameUUIDFromBytes(storage.identity().getBytes(UTF_8)).toString().substring(0, 8);
    var host = new PidfdProcesses();
    ProcessSource source = ProcessSources.open(plan.processSource(), instance, storage, host);
    processes = new ProcessFollower(source, host);
    TextRecord about =
        new TextRecord()
            .put("pid", ProcessHandle.current().pid())
            .put(Subsystems.MOUNT_POINT, point.toString())
            .put("state_dir", storage.path().toString())
            .put("instance", instance)
            .put("process_source", source.name());
    var settings =
        new Kernel.Settings(
            plan.machine(),
            plan.policy(),
            plan.timing(),
            plan.bypassRetireStore(),
            Locations.uid(),
            Locations.gid(),
            about);

    kernel =
        new LiveKernel(
            settings,
            storage,
            processes,
            scripts,
            Optional.of(new LinuxDependents(point)),
            stopping::release,
            new SystemClock());
    Kernel started = kernel.kernel();
    processes.reportTo(started.processEvents());
    Threads.start("ctfs-processes", processes::run);
    // Whoever sees the tree answer can rely on the volumes.
    volumes.mount(started.volumes());
    makeMountPoint();

    var hooks =
        new ProcessHooks(
            processes::catchUp, processes::carryOutOrders, processes::callerIdentified);
    try {
      served = FuseMount.mount(point, TreeServer.mountOptions());
    } catch (MountRefusal e) {
      throw e.asSetupException();
    }
    mount = MountTable.at(point);
    TreeServer.start(served, started.files(), hooks, stopping::release);
    return started;
  }

  private void makeMountPoint() throws SetupException {
    if (!Files.exists(point)) {
      try {
        Files.createDirectories(point);
        madeMountPoint = true;
      } catch (IOException e) {
        throw new SetupException("cannot make the mount point " + point, e);
      }
    }
  }

  /** The state folder is released first, so whoever sees the mount go can mount again at once. */
  private synchronized void stop() {
    Optional<LiveKernel> booted = Optional.ofNullable(kernel);
    Optional<ProcessFollower> follower = Optional.ofNullable(processes);
    new StopSteps()
        // A holder that has just exited, as the command of `ctfs run` has, may be owed a kill.
        .then(
            "catching up with exits",
            () -> follower.filter(any -> mount.isPresent()).ifPresent(ProcessFollower::catchUp))
        .then(
            "ending the waits for disks",
            () -> booted.ifPresent(live -> live.kernel().stopWaiting()))
        .then("syncing the file systems on the disks", () -> mount.ifPresent(Daemon::syncDisks))
        // The halt lists the members in the state folder, so it comes before their cgroups go.
        .then("halting the kernel", () -> booted.ifPresent(LiveKernel::halt))
        .then("ending the RCM scripts", scripts::close)
        .then("letting the processes go", () -> follower.ifPresent(ProcessFollower::close))
        .then("saving the state", () -> booted.ifPresent(LiveKernel::close))
        .then("unmounting the volumes", volumes::unmount)
        .then("unmounting", this::unmount)
        .run();
    mount = Optional.empty();
    madeMountPoint = false;
  }

  private static void syncDisks(MountTable.Mount served) {
    DependentFileSystems.of(served).sync(warning -> LOG.warn("{}", warning));
  }

  private void unmount() throws SetupException {
    if (mount.isPresent() && mount.equals(MountTable.at(point))) {
      Unmounter.detach(point);
    }
    if (served != null) {
      served.dismissHelpers();
    }
    try {
      if (madeMountPoint) {
        Files.deleteIfExists(point);
      }
    } catch (IOException inUse) {
      LOG.debug("the mount point stays", inUse);
    }
  }
}
