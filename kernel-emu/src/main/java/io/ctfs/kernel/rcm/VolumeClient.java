package io.ctfs.kernel.rcm;

import static java.util.Comparator.naturalOrder;

import io.ctfs.driver.RcmFlag;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.base.Sleeper;
import io.ctfs.kernel.base.WaitQueue;
import io.ctfs.kernel.base.WouldBlockException;
import io.ctfs.kernel.devinfo.DeviceOpen;
import io.ctfs.kernel.devinfo.Minor;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Speaks for a volume. It agrees to any retire, which fences what is open, and to an offline if no
 * file is open once the users of its mount point have let go.
 */
final class VolumeClient implements FileSystem {
  private final KernelLock lock;
  private final Scheduler scheduler;
  private final Minor minor;
  private final String mountPoint;

  /** Whether it is in service, or has yet to be told why it is not. */
  private volatile boolean active;

  VolumeClient(KernelLock lock, Scheduler scheduler, Minor minor, String mountPoint) {
    this.lock = lock;
    this.scheduler = scheduler;
    this.minor = minor;
    this.mountPoint = mountPoint;
  }

  @Override
  public String mountPoint() {
    return mountPoint;
  }

  @Override
  public void mountIfPossible() {
    active = minor.isInService();
  }

  @Override
  public boolean isActive() {
    return active;
  }

  @Override
  public String label() {
    return "the volume " + mountPoint;
  }

  @Override
  public Optional<String> requestOffline(
      String resource, Set<RcmFlag> flags, Dependents dependents) {
    Optional<String> refusal = dependents.requestOffline(mountPoint);
    if (refusal.isPresent()
        || Stream.of(RcmFlag.QUERY, RcmFlag.RETIRE_REQUEST, RcmFlag.SURPRISE)
            .anyMatch(flags::contains)) {
      return refusal;
    }
    try {
      return Optional.of(usersOnceClosesHaveLanded())
          .filter(users -> !users.isEmpty())
          .map(users -> "files are open in " + users);
    } catch (ErrnoException stopped) {
      return Optional.of(stopped.why());
    }
  }

  /** See {@link DeviceOpen#mayEndUntil}. */
  private String usersOnceClosesHaveLanded() throws ErrnoException {
    WaitQueue closes = minor.node().closes();
    Duration end =
        lock.call(
            () -> {
              Duration now = scheduler.uptime();
              Duration last = opens().map(DeviceOpen::mayEndUntil).max(naturalOrder()).orElse(now);
              if (last.compareTo(now) > 0) {
                scheduler.after(last.minus(now), closes::wakeAll);
              }
              return last;
            });
    return lock.await(
        scheduler::sleeper,
        Sleeper.Patience.ANY_SIGNAL,
        () -> {
          Duration now = scheduler.uptime();
          if (now.compareTo(end) < 0
              && opens().anyMatch(open -> open.mayEndUntil().compareTo(now) > 0)) {
            throw new WouldBlockException(closes);
          }
          return opens().map(DeviceOpen::opener).distinct().collect(Collectors.joining(", "));
        });
  }

  private Stream<DeviceOpen> opens() {
    return minor.node().opens().stream().filter(open -> open.minor() == minor);
  }

  @Override
  public void notifyOnline(String resource, Set<RcmFlag> flags) {
    active = true;
  }

  @Override
  public void notifyRemove(String resource, Set<RcmFlag> flags) {
    lock.run(this::mountIfPossible);
  }
}
