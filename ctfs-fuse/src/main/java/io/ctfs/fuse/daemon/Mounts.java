package io.ctfs.fuse.daemon;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.IoErrors;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.host.MountTable;
import io.ctfs.kernel.host.Threads;
import io.ctfs.kernel.text.Numbers;
import io.ctfs.kernel.text.TextRecord;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/** Looks at, stops and clears ctfs mounts from outside their daemon. */
final class Mounts {
  private static final Duration ANSWER = Duration.ofSeconds(5);
  private static final Duration STOP = Duration.ofSeconds(15);
  private static final Duration EXIT = Duration.ofSeconds(2);
  private static final Duration LOOK_AGAIN = Duration.ofMillis(10);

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
    var probe = new FutureTask<>(() -> Files.getLastModifiedTime(mount.point()));
    Threads.start("ctfs-probe", probe);
    try {
      probe.get(ANSWER.toMillis(), TimeUnit.MILLISECONDS);
      return Health.ANSWERING;
    } catch (ExecutionException e) {
      if (e.getCause() instanceof AccessDeniedException) {
        return Health.FOREIGN;
      }
      return e.getCause() instanceof IOException cause
              && IoErrors.words(cause).equals("no such device")
          ? Health.STOPPING
          : Health.STALE;
    } catch (TimeoutException e) {
      return Health.SILENT;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return Health.SILENT;
    }
  }

  static void unmount(Path point) throws SetupException {
    MountTable.Mount mount =
        MountTable.at(point)
            .orElseThrow(() -> new SetupException("ctfs is not mounted at " + point + others()));
    switch (health(mount)) {
      case ANSWERING, STOPPING -> stop(mount);
      case STALE -> detach(point);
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
    try (OutputStream ctl =
        Files.newOutputStream(mount.point().resolve("ctfs/ctl"), StandardOpenOption.WRITE)) {
      ctl.write("shutdown".getBytes(UTF_8));
    } catch (IOException e) {
      // Any other failure is the daemon going away faster than its answer.
      if (IoErrors.words(e).equals("operation not permitted")) {
        throw new SetupException(
            "only root and the user who mounted it can unmount " + mount.point());
      }
    }
    if (!within(STOP, () -> !MountTable.all().contains(mount) || health(mount) == Health.STALE)) {
      throw new SetupException(
          "the daemon of " + mount.point() + " has not stopped within " + Numbers.format(STOP));
    }
    if (MountTable.all().contains(mount)) {
      // Its daemon lived in another mount namespace, or this is a bind mount.
      detach(mount.point());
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

  /** Takes the mount out of the tree at once, even while files on it are open. */
  static void detach(Path point) throws SetupException {
    Optional<MountTable.Mount> mount = MountTable.at(point);
    try {
      Process fusermount =
          new ProcessBuilder(HostChecks.FUSERMOUNT, "-u", "-z", "--", point.toString())
              .redirectErrorStream(true)
              .start();
      String said = new String(fusermount.getInputStream().readAllBytes(), UTF_8).strip();
      if (fusermount.onExit().join().exitValue() != 0
          && mount.isPresent()
          && mount.equals(MountTable.at(point))) {
        throw new SetupException("cannot unmount " + point + ": " + said);
      }
    } catch (IOException e) {
      throw new SetupException("cannot run " + HostChecks.FUSERMOUNT, e);
    }
  }
}
