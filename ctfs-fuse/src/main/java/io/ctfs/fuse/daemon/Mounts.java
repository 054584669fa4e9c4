package io.ctfs.fuse.daemon;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.host.Locations;
import io.ctfs.kernel.host.MountTable;
import io.ctfs.kernel.host.Threads;
import io.ctfs.kernel.text.Numbers;
import io.ctfs.kernel.text.TextRecord;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;

/** Looks at, stops and clears ctfs mounts from outside their daemon. */
final class Mounts {
  private static final Duration ANSWER = Duration.ofSeconds(5);
  private static final Duration EXIT = Duration.ofSeconds(2);
  private static final Duration LOOK_AGAIN = Duration.ofMillis(10);

  static final String UNREACHABLE_CURE = "check that no other mount hides it, and try again";

  private static final int ECONNABORTED = 103;
  private static final int ENOTCONN = 107;
  private static final int AT_FDCWD = -100;
  private static final int STATX_MTIME = 0x40;
  private static final int STATX_SIZE = 256;

  enum Health {
    ANSWERING,
    /** Its daemon is on its way out, and refuses all calls. */
    STOPPING,
    /** Its daemon has died. */
    STALE,
    /** Its daemon is stopped or stuck. */
    SILENT,
    /** Linux lets only the user who mounted it look inside. */
    FOREIGN,
    /** It gives some other error, which says nothing of its daemon. */
    UNREACHABLE
  }

  /** What a look at a mount has found, with the errno that it got, or 0. */
  record Probe(Health health, int errno) {
    static Probe failedWith(int errno) {
      if (errno == ENOTCONN || errno == ECONNABORTED) {
        return new Probe(Health.STALE, errno);
      }
      if (errno == Errno.EACCES.number()) {
        return new Probe(Health.FOREIGN, errno);
      }
      return new Probe(
          errno == Errno.ENODEV.number() ? Health.STOPPING : Health.UNREACHABLE, errno);
    }

    String failureAt(Path point) {
      return "cannot reach the mount at " + point + " (" + Libc.get().strerror(errno) + ")";
    }
  }

  private Mounts() {}

  static Probe probe(MountTable.Mount mount) {
    var probe = new FutureTask<>(() -> stat(mount.point()));
    Threads.start("ctfs-probe", probe);
    try {
      return probe.get(ANSWER.toMillis(), TimeUnit.MILLISECONDS);
    } catch (ExecutionException e) {
      throw new IllegalStateException(e.getCause());
    } catch (TimeoutException e) {
      return new Probe(Health.SILENT, 0);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return new Probe(Health.SILENT, 0);
    }
  }

  private static Probe stat(Path point) {
    return Libc.get().statx(AT_FDCWD, Libc.path(point), 0, STATX_MTIME, new byte[STATX_SIZE]) == 0
        ? new Probe(Health.ANSWERING, 0)
        : Probe.failedWith(Libc.errno());
  }

  /** Only a stale mount may be cleared to make room for a new one. */
  static void requireStale(MountTable.Mount mount) throws SetupException {
    Path point = mount.point();
    Probe probe = probe(mount);
    if (probe.health() == Health.UNREACHABLE) {
      throw unreachable(point, probe);
    }
    if (probe.health() != Health.STALE) {
      throw new SetupException(
          "ctfs is already mounted at " + point + "; 'ctfs unmount " + point + "' stops it");
    }
  }

  private static SetupException unreachable(Path point, Probe probe) {
    return new SetupException(probe.failureAt(point) + "; " + UNREACHABLE_CURE);
  }

  static void unmount(Path point, Consumer<String> warnings) throws SetupException {
    MountTable.Mount mount =
        MountTable.at(point)
            .orElseThrow(() -> new SetupException("ctfs is not mounted at " + point + others()));
    Probe probe = probe(mount);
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
      case STALE -> Fusermount.detach(point);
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
          throw unreachable(point, probe);
        }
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
      Fusermount.detach(mount.point());
    }
    program.ifPresent(Mounts::awaitExit);
  }

  private static StopWait.Progress progress(MountTable.Mount mount) {
    if (!MountTable.all().contains(mount)) {
      return StopWait.Progress.STOPPED;
    }
    return switch (probe(mount).health()) {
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
