package io.ctfs.kernel.rcm;

import io.ctfs.driver.RcmFlag;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.devinfo.DeviceOpen;
import io.ctfs.kernel.devinfo.Minor;
import java.time.Duration;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;

/**
 * An emulated file system, which keeps its minor open. It guards the mount points without which a
 * system cannot run, gives up any other for a retire, and is mounted again when its device returns.
 */
final class FileSystemClient implements FileSystem, DeviceOpen {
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

  /** Whether it is mounted, or has yet to be told why it is not. */
  private volatile boolean active;

  FileSystemClient(KernelLock lock, Minor minor, String mountPoint) {
    this.lock = lock;
    this.minor = minor;
    this.mountPoint = mountPoint;
  }

  @Override
  public void mountIfPossible() {
    if (minor.isInService()) {
      minor.node().opened(this);
    }
    active = minor.node().opens().contains(this);
  }

  @Override
  public String mountPoint() {
    return mountPoint;
  }

  @Override
  public boolean isActive() {
    return active;
  }

  @Override
  public String label() {
    return "the file system " + mountPoint;
  }

  @Override
  public Optional<String> requestOffline(
      String resource, Set<RcmFlag> flags, Dependents dependents) {
    if (CRITICAL.contains(mountPoint)) {
      if (flags.contains(RcmFlag.SURPRISE)) {
        dependents.requestOffline(mountPoint);
      }
      return Optional.of("the system cannot run without it");
    }
    if (!flags.contains(RcmFlag.RETIRE_REQUEST) && !flags.contains(RcmFlag.FORCE)) {
      return Optional.of("it is mounted");
    }
    Optional<String> refusal = dependents.requestOffline(mountPoint);
    if (refusal.isEmpty() && !flags.contains(RcmFlag.QUERY)) {
      lock.run(this::sever);
    }
    return refusal;
  }

  /** If its device has gone meanwhile, it is active all the same, for the news of that. */
  @Override
  public void notifyOnline(String resource, Set<RcmFlag> flags) {
    lock.run(this::mountIfPossible);
    active = true;
  }

  @Override
  public void notifyRemove(String resource, Set<RcmFlag> flags) {
    lock.run(() -> active = minor.node().opens().contains(this));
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
  public OptionalInt user() {
    return OptionalInt.empty();
  }

  @Override
  public Duration mayEndUntil() {
    return Duration.ZERO;
  }

  @Override
  public void sever() {
    minor.node().closed(this);
  }

  /** An emulated file system does no I/O. */
  @Override
  public void losePower() {}
}
