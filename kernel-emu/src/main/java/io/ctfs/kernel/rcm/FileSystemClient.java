package io.ctfs.kernel.rcm;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.devinfo.DeviceOpen;
import io.ctfs.kernel.devinfo.Minor;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;

/**
 * An emulated file system, which keeps its minor open. It guards the mount points without which a
 * system cannot run, gives up any other for a retire, and is mounted again when its device returns.
 */
final class FileSystemClient implements RcmClient, DeviceOpen {
  private static final Set<String> CRITICAL =
      Set.of(
          "/",
          "/usr",
          "/lib",
          "/usr/lib",
          "/bin",
          "/usr/bin",
          "/tmp",
          "/var",
          "/var/run",
          "/etc",
          "/etc/mnttab",
          "/platform",
          "/usr/platform",
          "/sbin",
          "/usr/sbin");

  private final KernelLock lock;
  private final Minor minor;
  private final String mountPoint;

  /** Unmounted for a request whose outcome is not known yet. */
  private boolean released;

  FileSystemClient(KernelLock lock, Minor minor, String mountPoint) {
    this.lock = lock;
    this.minor = minor;
    this.mountPoint = mountPoint;
  }

  /** Needs the lock. */
  boolean isMounted() {
    return minor.node().opens().contains(this);
  }

  /** Needs the lock. */
  void mountIfPossible() {
    if (!released && minor.node().isAttached() && !minor.node().is(DeviceFlag.RETIRED)) {
      minor.node().opened(this);
    }
  }

  @Override
  public String label() {
    return "the file system " + mountPoint;
  }

  @Override
  public Optional<Duration> timeLimit() {
    return Optional.empty();
  }

  @Override
  public Optional<String> requestOffline(String resource, Set<RcmFlag> flags, Dependents dependents)
      throws ErrnoException {
    if (CRITICAL.contains(mountPoint)) {
      return Optional.of("the system cannot run without it");
    }
    if (!flags.contains(RcmFlag.RETIRE_REQUEST) && !flags.contains(RcmFlag.FORCE)) {
      return Optional.of("it is mounted");
    }
    Optional<String> refusal = dependents.requestOffline(mountPoint, flags);
    if (refusal.isEmpty() && !flags.contains(RcmFlag.QUERY)) {
      lock.run(
          () -> {
            released = true;
            sever();
          });
    }
    return refusal;
  }

  @Override
  public void notifyOnline(String resource, Set<RcmFlag> flags) {
    lock.run(
        () -> {
          released = false;
          mountIfPossible();
        });
  }

  @Override
  public void notifyRemove(String resource, Set<RcmFlag> flags) {
    lock.run(() -> released = false);
  }

  @Override
  public Minor minor() {
    return minor;
  }

  @Override
  public String opener() {
    return label();
  }

  @Override
  public Duration mayEndUntil() {
    return Duration.ZERO;
  }

  @Override
  public void sever() {
    minor.node().closed(this);
  }
}
