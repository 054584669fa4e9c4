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
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/** Looks at, stops and clears ctfs mounts from outside their daemon. */
final class Mounts {
  private static final Duration ANSWER = Duration.ofSeconds(5);
  private static final Duration STOP = Duration.ofSeconds(15);
  private static final Duration EXIT = Duration.ofSeconds(2);
  private static final Duration LOOK_AGAIN = Duration.ofMillis(10);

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
    FOREIGN
  }

  private Mounts() {}

  static Health health(MountTable.Mount mount) {
    var probe = new FutureTask<>(() -> probe(mount.point()));
    Threads.start("ctfs-probe", probe);
    try {
      return probe.get(ANSWER.toMillis(), TimeUnit.MILLISECONDS);
    } catch (ExecutionException e) {
      throw new IllegalStateException(e.getCause());
    } catch (TimeoutException e) {
      return Health.SILENT;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return Health.SILENT;
    }
  }

  private static Health probe(Path point) {
    if (Libc.get().statx(AT_FDCWD, Libc.path(point), 0, STATX_MTIME, new byte[STATX_SIZE]) == 0) {
      return Health.ANSWERING;
    }
    if (Libc.failedWith(Errno.EACCES)) {
      return Health.FOREIGN;
    }
    return Libc.failedWith(Errno.ENODEV) ? Health.STOPPING : Health.STALE;
  }

  static void unmount(Path point, Consumer<String> warnings) throws SetupException {
    MountTable.Mount mount =
        MountTable.at(point)
            .orElseThrow(() -> new SetupException("ctfs is not mounted at " + point + others()));
    switch (health(mount)) {
      case ANSWERING -> {
        // The daemon does the same, but its warnings may go to a log that nobody reads.
        if (Locations.uid() == 0 || Locations.uid() == mount.owner()) {
          DependentFileSystems.sync(mount, warnings);
        }
        stop(mount);
      }
      case STOPPING -> stop(mount);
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
    }
  }

  private static String others() {
    List<String> points = MountTable.all().stream().map(mount -> mount.point().toString()).toList();
    return points.isEmpty() ? "" : "; it is mounted at " + String.join(", ", points);
  }

  /** Asks through the mount, because a pid would mean nothing from another PID namespace. */
  private static void stop(MountTable.Mount mount) throws SetupException {
    Optional<Path> program = daemonProgram(mount);
    Libc libc = Libc.get();
    int ctl =
        libc.open(Libc.path(mount.point().resolve("ctfs/ctl")), Libc.O_WRONLY | Libc.O_CLOEXEC, 0);
    byte[] command = "shutdown".getBytes(UTF_8);
    // Any other failure is the daemon going away faster than its answer.
    boolean refused =
        (ctl < 0 || libc.write(ctl, command, command.length) < 0) && Libc.failedWith(Errno.EPERM);
    libc.close(ctl);
    if (refused) {
      throw new SetupException(
          "only root and the user who mounted it can unmount " + mount.point());
    }
    if (!within(STOP, () -> !MountTable.all().contains(mount) || health(mount) == Health.STALE)) {
      throw new SetupException(
          "the daemon of " + mount.point() + " has not stopped within " + Numbers.format(STOP));
    }
    if (MountTable.all().contains(mount)) {
      // Its daemon lived in another mount namespace, or this is a bind mount.
      Fusermount.detach(mount.point());
    }
    within(EXIT, () -> program.filter(Files::exists).isEmpty());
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

  private static boolean within(Duration limit, BooleanSupplier condition) {
    long deadline = System.nanoTime() + limit.toNanos();
    while (!condition.getAsBoolean()) {
      if (System.nanoTime() - deadline > 0) {
        return false;
      }
      LockSupport.parkNanos(LOOK_AGAIN.toNanos());
    }
    return true;
  }
}
