package io.ctfs.kernel.vfs;

import static io.ctfs.kernel.base.Errno.EAGAIN;
import static io.ctfs.kernel.base.Errno.ENXIO;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.base.Ownership;
import io.ctfs.kernel.base.PendingCall;
import io.ctfs.kernel.base.UserCounts;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.disk.Io;
import io.ctfs.kernel.disk.Mending;
import io.ctfs.kernel.disk.Op;
import io.ctfs.kernel.disk.Plan;
import io.ctfs.kernel.disk.VolumeOnDisk;
import io.ctfs.kernel.machine.BackingSpec;
import io.ctfs.kernel.specfs.Specfs;
import io.ctfs.kernel.storage.FileSet;
import io.ctfs.kernel.volume.Crash;
import io.ctfs.kernel.volume.Handle;
import io.ctfs.kernel.volume.Inode;
import io.ctfs.kernel.volume.NameChange;
import io.ctfs.kernel.volume.OwnRefusal;
import io.ctfs.kernel.volume.Stat;
import io.ctfs.kernel.volume.Volume;
import io.ctfs.kernel.volume.VolumeLimits;
import java.io.IOException;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The volume of one minor, whichever disk is in its slot. */
public final class MountedVolume {
  private static final Logger LOG = LoggerFactory.getLogger(MountedVolume.class);
  private static final int ROOT_MODE = 0755;
  private static final Duration BETWEEN_WARNINGS = Duration.ofMinutes(1);

  /** Whoever keeps copies of its names, attributes or data. Only the last method may wait. */
  public interface Cache {
    /**
     * No name can be trusted any more, nor the attributes of the root and of these folders.
     *
     * @param wereOpen their opens have ended, and what those have cached is lost
     */
    default void invalidate(Set<Inode> folders, Set<Inode> wereOpen) {}

    /** The data must be read again, so that the rules see that. */
    default void dropData() {}

    /** Waits, though not for long, until the data that those two have outdated is gone. */
    default void awaitDrops() {}
  }

  private final Volumes.Services services;
  private final Minor minor;
  private final BackingSpec.Image image;
  private final String mountPoint;
  private final UserCounts blockedCalls;
  private final PendingCall<Plan> admitted;
  private volatile Cache cache = new Cache() {};
  private volatile Volume files;
  private String devid;

  /** Why not even its names can be seen, while that is so. */
  private volatile @Nullable String absence;

  private final Map<String, Duration> nextWarnings = new HashMap<>();

  MountedVolume(Volumes.Services services, Minor minor, UserCounts blockedCalls)
      throws IOException {
    this.services = services;
    this.minor = minor;
    this.blockedCalls = blockedCalls;
    image = (BackingSpec.Image) minor.spec().backing();
    mountPoint = minor.spec().volume().orElseThrow();
    admitted = PendingCall.done(services.lock(), Plan.PLAIN);
    devid = minor.node().devid();
    files = load(devid);
  }

  private Volume load(String disk) throws IOException {
    Ownership owner = minor.ownership();
    FileSet set = services.storage().openVolume(minor.path(), disk);
    try {
      return new Volume(
          set,
          VolumeLimits.of(image.size(), services.storage().isInMemory()),
          new Ownership(owner.uid(), owner.gid(), ROOT_MODE),
          services.mounter(),
          services.scheduler()::now,
          (folders, wereOpen) -> cache.invalidate(folders, wereOpen));
    } catch (IOException e) {
      set.close();
      throw e;
    }
  }

  Minor minor() {
    return minor;
  }

  public String minorPath() {
    return minor.path().toString();
  }

  /** An absolute path. */
  public String mountPoint() {
    return mountPoint;
  }

  public void setCache(Cache cache) {
    this.cache = cache;
  }

  /** The files, for the calls that no rule sees. Refuses with ENXIO while the disk is away. */
  public Volume files() throws ErrnoException {
    String why = absence;
    if (why != null) {
      throw new ErrnoException(ENXIO, why);
    }
    return files;
  }

  /** The files even while the disk is away, as for a look at the mount point. */
  public Volume anyFiles() {
    return files;
  }

  /**
   * Refuses with ENXIO at the fence.
   *
   * @param opener names the process for a message
   * @param uid whose limit the calls count against that a rule holds
   */
  public VolumeFile open(Inode inode, OpenMode mode, String opener, int uid) throws ErrnoException {
    Volume current = files();
    Handle handle = current.open(inode, mode);
    var file = new VolumeFile(this, current, handle, opener, uid);
    try {
      services
          .lock()
          .perform(
              () -> {
                requireUnfenced();
                minor.node().opened(file);
              });
    } catch (ErrnoException e) {
      current.close(handle);
      throw e;
    }
    return file;
  }

  void closed(VolumeFile file) {
    services.lock().run(() -> minor.node().closed(file));
  }

  private void requireUnfenced() throws ErrnoException {
    Specfs.requireUnfenced(minor.node());
  }

  /** A change of names is a new use, so the fence stops it. Its result is the inode concerned. */
  public VolumeCall<Stat> change(NameChange change, int uid) throws ErrnoException {
    Volume current = files();
    PendingCall<Plan> admission = admitted;
    if (hasRules()) {
      var target = new FileTarget(minor, change.folder(), current.check(change), 0);
      admission = admit(new Io(target, Op.NAME, 0, 0, false), uid, this::requireUnfenced);
    } else {
      services.lock().perform(this::requireUnfenced);
    }
    return new VolumeCall<>(this, Op.NAME, admission, (plan, none) -> current.change(change));
  }

  boolean hasRules() {
    return !services.specfs().needsNoAdmission(minor);
  }

  PendingCall<Plan> admitted() {
    return admitted;
  }

  PendingCall<Plan> admit(Io io, int uid, KernelLock.Action precondition) {
    var place =
        new PendingCall.Place() {
          private boolean taken;

          @Override
          public void take() throws ErrnoException {
            if (!taken && !services.privileges().hasAll(uid)) {
              blockedCalls.requireRoom(uid, EAGAIN, "blocked calls (blocked_calls_per_user)");
              blockedCalls.add(uid, 1);
              taken = true;
            }
          }

          @Override
          public void leave() {
            if (taken) {
              blockedCalls.add(uid, -1);
            }
          }
        };
    return services.specfs().admit(io, place, precondition);
  }

  Mending mending() {
    return services.faults().mending();
  }

  Duration uptime() {
    return services.scheduler().uptime();
  }

  /** A program gets only an errno, so the cause goes to the log, once in a while. */
  void explain(OwnRefusal refusal) {
    String message =
        "the volume %s gives %s: %s".formatted(mountPoint, refusal.errno(), refusal.why());
    var due = new AtomicBoolean();
    services
        .lock()
        .run(
            () -> {
              if (uptime().compareTo(nextWarnings.getOrDefault(message, Duration.ZERO)) >= 0) {
                nextWarnings.put(message, uptime().plus(BETWEEN_WARNINGS));
                announce("warning: " + message);
                due.set(true);
              }
            });
    if (due.get()) {
      LOG.warn("{}", Journal.printable(message));
    }
  }

  private void announce(String message) {
    services.journal().announce(minor.node().path().text(), message);
  }

  /** Follows its node's state. Needs the lock. */
  void serviceChanged() {
    DevInfo node = minor.node();
    String now =
        node.is(DeviceFlag.REMOVED)
            ? node.path() + " has been removed"
            : node.is(DeviceFlag.OFFLINE) ? node.path() + " is offline" : null;
    boolean changed = (now == null) != (absence == null);
    absence = now;
    if (changed) {
      announce("the volume " + mountPoint + (now == null ? " is back" : " is out of service"));
      cache.invalidate(Set.of(), Set.of());
    }
  }

  /** See {@link Minor.Contents}. The slot is empty meanwhile, so nobody uses the files. */
  synchronized Optional<String> assignTo(String disk) throws IOException {
    if (disk.equals(devid)) {
      return Optional.empty();
    }
    Volume old = files;
    String kept = services.storage().describeVolume(minor.path(), devid);
    files = load(disk);
    devid = disk;
    close(old);
    return Optional.of(kept).filter(folder -> !services.storage().isInMemory());
  }

  /** Syncs all, as a clean stop does. */
  void close() {
    close(files);
  }

  private void close(Volume volume) {
    try {
      volume.close();
    } catch (ErrnoException e) {
      LOG.warn("cannot sync the volume {}: {}", Journal.printable(mountPoint), e.why());
    }
  }

  VolumeOnDisk onDisk() {
    return new VolumeOnDisk() {
      @Override
      public KernelLock.Action orderCrash(Crash crash) {
        long pending = pendingChanges();
        if (pending > 0) {
          announce(
              "the volume %s had %d pending %s; note that sync(2) and syncfs(2) never reach a volume, while fsync and 'flush' do"
                  .formatted(mountPoint, pending, pending == 1 ? "change" : "changes"));
        }
        KernelLock.Action crashed = files.orderCrash(crash);
        return () -> {
          crashed.run();
          cache.awaitDrops();
        };
      }

      @Override
      public KernelLock.Action orderSync() {
        return files.orderSync();
      }

      @Override
      public long pendingChanges() {
        return files.pendingChanges();
      }

      @Override
      public KernelLock.Action orderFreshReads() {
        cache.dropData();
        return cache::awaitDrops;
      }
    };
  }
}
