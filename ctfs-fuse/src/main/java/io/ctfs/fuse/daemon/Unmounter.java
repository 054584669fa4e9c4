package io.ctfs.fuse.daemon;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.fuse.wire.FuseMount;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.host.Locations;
import io.ctfs.kernel.host.MountTable;
import io.ctfs.kernel.text.Numbers;
import io.ctfs.kernel.text.TextRecord;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;

/** Stops the daemon of a mount from outside, or clears a mount whose daemon has died. */
final class Unmounter {
  private static final Duration EXIT = Duration.ofSeconds(2);
  private static final Duration LOOK_AGAIN = Duration.ofMillis(10);

  private Unmounter() {}

  static void unmount(Path point, Consumer<String> warnings) throws SetupException {
    MountTable.Mount mount =
        MountTable.at(point)
            .orElseThrow(() -> new SetupException("ctfs is not mounted at " + point + others()));
    MountProbe probe = MountProbe.of(mount);
    switch (probe.health()) {
      case ANSWERING -> {
        Duration longestSync = Duration.ZERO;
        // The daemon does the same, but its warnings may go to a log that nobody reads.
        if (Locations.uid() == 0 || Locations.uid() == mount.owner()) {
          DependentFileSystems dependents = DependentFileSystems.of(mount);
          whileNoDiskWaits(mount, () -> dependents.sync(warnings));
          longestSync = dependents.longestSync();
        }
        stop(mount, longestSync, warnings);
      }
      case STOPPING -> stop(mount, Duration.ZERO, warnings);
      case STALE -> {
        detach(point);
        VolumeMounts.clearStale();
      }
      case SILENT ->
          throw new SetupException(
              "the daemon of " + point + " does not answer; continue or kill it, then try again");
      case FOREIGN ->
          throw new SetupException(
              point
                  + " was mounted by uid "
                  + Integer.toUnsignedString(mount.owner())
                  + "; unmount it as that user");
      case UNREACHABLE -> {
        // Unless its daemon has just stopped, and taken the mount point away.
        if (MountTable.all().contains(mount)) {
          throw probe.unreachable(point);
        }
      }
    }
  }

  /** Takes a mount out of the tree at once. That another has done so first is no failure. */
  static void detach(Path point) throws SetupException {
    Optional<MountTable.Mount> mount = MountTable.at(point);
    try {
      if (mount.isPresent()) {
        FuseMount.detach(point);
      }
    } catch (SetupException e) {
      if (mount.equals(MountTable.at(point))) {
        throw e;
      }
    }
  }

  /** A daemon that refuses is from before there were disks that hang. */
  private static void whileNoDiskWaits(MountTable.Mount mount, Runnable work) {
    Libc libc = Libc.get();
    int ctl = openCtl(mount);
    byte[] command = "hurry\n".getBytes(UTF_8);
    libc.write(ctl, command, command.length);
    try {
      work.run();
    } finally {
      libc.close(ctl);
    }
  }

  private static int openCtl(MountTable.Mount mount) {
    return Libc.get()
        .open(Libc.path(mount.point().resolve("ctfs/ctl")), Libc.O_WRONLY | Libc.O_CLOEXEC, 0);
  }

  private static String others() {
    List<String> points = MountTable.all().stream().map(mount -> mount.point().toString()).toList();
    return points.isEmpty() ? "" : "; it is mounted at " + String.join(", ", points);
  }

  /** Asks through the mount, because a pid would mean nothing from another PID namespace. */
  private static void stop(MountTable.Mount mount, Duration longestSync, Consumer<String> warnings)
      throws SetupException {
    Optional<Path> program = daemonProgram(mount);
    Libc libc = Libc.get();
    int ctl = openCtl(mount);
    byte[] command = "shutdown".getBytes(UTF_8);
    // Any other failure is the daemon going away faster than its answer.
    boolean refused =
        (ctl < 0 || libc.write(ctl, command, command.length) < 0) && Libc.failedWith(Errno.EPERM);
    libc.close(ctl);
    if (refused) {
      throw new SetupException(
          "only root and the user who mounted it can unmount " + mount.point());
    }
    String daemon = "the daemon of " + mount.point();
    Runnable stillSyncing =
        () -> warnings.accept(daemon + " is still syncing its disks' file systems; waiting for it");
    if (!StopWait.await(() -> progress(mount), longestSync, stillSyncing, System::nanoTime)) {
      throw new SetupException(
          daemon
              + " has not stopped within "
              + Numbers.format(StopWait.LONGEST)
              + (longestSync.isZero() ? "" : " of its sync"));
    }
    if (MountTable.all().contains(mount)) {
      // Its daemon lived in another mount namespace, or this is a bind mount.
      detach(mount.point());
    }
    program.ifPresent(Unmounter::awaitExit);
  }

  private static StopWait.Progress progress(MountTable.Mount mount) {
    if (!MountTable.all().contains(mount)) {
      return StopWait.Progress.STOPPED;
    }
    return switch (MountProbe.of(mount).health()) {
      case ANSWERING -> StopWait.Progress.ANSWERING;
      case STALE -> StopWait.Progress.STOPPED;
      case STOPPING, SILENT, FOREIGN, UNREACHABLE -> StopWait.Progress.NOT_ANSWERING;
    };
  }

  /** A link in /proc that leads nowhere once the daemon has exited, even if it is a zombie. */
  private static Optional<Path> daemonProgram(MountTable.Mount mount) {
    try {
      return Optional.of(
          Path.of(
              "/proc",
              TextRecord.parse(Files.readString(mount.point().resolve("ctfs/status"))).get("pid"),
              "exe"));
    } catch (IOException | ErrnoException stopping) {
      return Optional.empty();
    }
  }

  private static void awaitExit(Path program) {
    long deadline = System.nanoTime() + EXIT.toNanos();
    while (Files.exists(program) && System.nanoTime() - deadline < 0) {
      LockSupport.parkNanos(LOOK_AGAIN.toNanos());
    }
  }
}
