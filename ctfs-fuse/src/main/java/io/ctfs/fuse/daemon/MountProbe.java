package io.ctfs.fuse.daemon;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.host.MountTable;
import io.ctfs.kernel.host.Threads;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** What a look at a ctfs mount has found, with the errno that it got, or 0. */
record MountProbe(Health health, int errno) {
  private static final Duration ANSWER = Duration.ofSeconds(5);

  static final String UNREACHABLE_CURE = "check that no other mount hides it, and try again";

  private static final int ECONNABORTED = 103;
  private static final int ENOTCONN = 107;
  private static final int AT_FDCWD = -100;
  private static final int AT_STATX_FORCE_SYNC = 0x2000;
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

  static MountProbe of(MountTable.Mount mount) {
    return of(mount, 0);
  }

  /** Linux would answer for a volume from its cache, even if the daemon has died. */
  static MountProbe ofVolume(MountTable.Mount mount) {
    return of(mount, AT_STATX_FORCE_SYNC);
  }

  private static MountProbe of(MountTable.Mount mount, int flags) {
    var probe = new FutureTask<>(() -> stat(mount.point(), flags));
    Threads.start("ctfs-probe", probe);
    try {
      return probe.get(ANSWER.toMillis(), TimeUnit.MILLISECONDS);
    } catch (ExecutionException e) {
      throw new IllegalStateException(e.getCause());
    } catch (TimeoutException e) {
      return new MountProbe(Health.SILENT, 0);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return new MountProbe(Health.SILENT, 0);
    }
  }

  private static MountProbe stat(Path point, int flags) {
    return Libc.get().statx(AT_FDCWD, Libc.path(point), flags, STATX_MTIME, new byte[STATX_SIZE])
            == 0
        ? new MountProbe(Health.ANSWERING, 0)
        : MountProbe.failedWith(Libc.errno());
  }

  /** Only a stale mount may be cleared to make room for a new one. */
  static void requireStale(MountTable.Mount mount) throws SetupException {
    Path point = mount.point();
    MountProbe probe = of(mount);
    if (probe.health() == Health.UNREACHABLE) {
      throw probe.unreachable(point);
    }
    if (probe.health() != Health.STALE) {
      throw new SetupException(
          "ctfs is already mounted at " + point + "; 'ctfs unmount " + point + "' stops it");
    }
  }

  static MountProbe failedWith(int errno) {
    if (errno == ENOTCONN || errno == ECONNABORTED) {
      return new MountProbe(Health.STALE, errno);
    }
    if (errno == Errno.EACCES.number()) {
      return new MountProbe(Health.FOREIGN, errno);
    }
    return new MountProbe(
        errno == Errno.ENODEV.number() ? Health.STOPPING : Health.UNREACHABLE, errno);
  }

  String failureAt(Path point) {
    return "cannot reach the mount at " + point + " (" + Libc.get().strerror(errno) + ")";
  }

  SetupException unreachable(Path point) {
    return new SetupException(failureAt(point) + "; " + UNREACHABLE_CURE);
  }
}
