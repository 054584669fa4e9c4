package io.ctfs.kernel.specfs;

import static io.ctfs.kernel.base.Errno.EACCES;
import static io.ctfs.kernel.base.Errno.EBUSY;
import static io.ctfs.kernel.base.Errno.ENXIO;
import static io.ctfs.kernel.base.Errno.EPERM;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.JavaSleeper;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.base.Ownership;
import io.ctfs.kernel.base.PendingCall;
import io.ctfs.kernel.base.Privileges;
import io.ctfs.kernel.base.Request;
import io.ctfs.kernel.base.Right;
import io.ctfs.kernel.base.Sleeper;
import io.ctfs.kernel.device.DeviceContracts;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.devinfo.DeviceOpen;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.devinfo.OpenerNames;
import io.ctfs.kernel.disk.DiskFaults;
import io.ctfs.kernel.disk.Io;
import io.ctfs.kernel.disk.Plan;
import io.ctfs.kernel.storage.Backing;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/** The rules for opening a minor and for changing its attributes. */
public final class Specfs {
  private final KernelLock lock;
  private final Privileges privileges;
  private final DeviceContracts contracts;
  private final IoStack stack;
  private final OpenerNames openers;
  private final PageCaches pageCaches = new PageCaches();

  public Specfs(
      KernelLock lock,
      Privileges privileges,
      DeviceContracts contracts,
      IoStack stack,
      OpenerNames openers) {
    this.openers = openers;
    this.lock = lock;
    this.privileges = privileges;
    this.contracts = contracts;
    this.stack = stack;
    stack.faults().whenRulesChange(pageCaches::allStale);
  }

  public PageCaches pageCaches() {
    return pageCaches;
  }

  /**
   * Refuses with ENXIO at the fence, which exempts nobody, and then with EACCES. Needs the lock.
   */
  public void requireAccess(Caller caller, Minor minor, Set<Right> rights) throws ErrnoException {
    requireUnfenced(minor.node());
    requireRights(caller, minor, rights);
  }

  private void requireRights(Caller caller, Minor minor, Set<Right> rights) throws ErrnoException {
    if (!minor.permits(privileges, caller, rights)) {
      throw new ErrnoException(
          EACCES,
          "%s has mode %04o and belongs to uid %s"
              .formatted(
                  minor.path(),
                  minor.ownership().mode(),
                  Integer.toUnsignedString(minor.ownership().uid())));
    }
  }

  /** Refuses with ENXIO unless a new user may have the node. Needs the lock. */
  public static void requireUnfenced(DevInfo node) throws ErrnoException {
    if (node.is(DeviceFlag.RETIRED) || node.is(DeviceFlag.COMMITTING)) {
      throw new ErrnoException(ENXIO, node.path() + " is retired");
    }
    if (!node.isAttached()) {
      String state =
          node.is(DeviceFlag.REMOVED)
              ? " has been removed"
              : node.is(DeviceFlag.DOWN) ? " has no path" : " is offline";
      throw new ErrnoException(ENXIO, node.path() + state);
    }
  }

  /** chmod, chown and utimes, which are for the owner. They last until unmount. Needs the lock. */
  public void changeOwnership(Caller caller, Minor minor, UnaryOperator<Ownership> change)
      throws ErrnoException {
    requireUnfenced(minor.node());
    Ownership old = minor.ownership();
    Ownership wanted = change.apply(old);
    boolean ownersRight =
        caller.uid() == old.uid()
            && wanted.uid() == old.uid()
            && (wanted.gid() == old.gid() || caller.groups().contains(wanted.gid()));
    if (!ownersRight && !privileges.hasAll(caller)) {
      throw new ErrnoException(EPERM, "only root can make this change to " + minor.path());
    }
    minor.setOwnership(wanted);
  }

  /**
   * Opens a minor for a process, and writes a contract if the thread has an active template. Called
   * without the lock, after {@link #requireAccess} has passed.
   */
  public Snode open(Request request, Caller caller, Minor minor, OpenMode mode)
      throws ErrnoException {
    return open(
        request,
        minor,
        mode,
        caller.label(),
        OptionalInt.of(caller.uid()),
        false,
        () -> {
          requireAccess(caller, minor, mode.rights());
          contracts.opening(caller, minor);
        });
  }

  /**
   * Opens a minor for a driver, which the caller's command names. A non-blocking open does not need
   * a multipath disk to have a path. Called without the lock.
   */
  public Snode openLayered(Minor minor, OpenMode mode, Caller driver, boolean exclusive)
      throws ErrnoException {
    KernelLock.Action admission =
        () -> {
          if (!mode.nonBlocking() || !onlyLacksAPath(minor.node())) {
            requireUnfenced(minor.node());
          }
          requireRights(driver, minor, mode.rights());
        };
    lock.perform(admission);
    if (exclusive) {
      lock.call(() -> openers.refresh(List.of(minor.node())))
          .await(lock, stack.scheduler()::sleeper);
    }
    Snode snode =
        open(
            JavaSleeper::new,
            minor,
            mode,
            driver.command(),
            OptionalInt.empty(),
            exclusive,
            admission);
    snode.belongsToADriver();
    return snode;
  }

  private static boolean onlyLacksAPath(DevInfo node) {
    return Stream.of(
            DeviceFlag.RETIRED, DeviceFlag.COMMITTING, DeviceFlag.OFFLINE, DeviceFlag.REMOVED)
        .noneMatch(node::is);
  }

  /** Admission is checked after the slow part, since the device may be retired in the meantime. */
  private Snode open(
      Sleeper.Source sleepers,
      Minor minor,
      OpenMode mode,
      String opener,
      OptionalInt user,
      boolean exclusive,
      KernelLock.Action admission)
      throws ErrnoException {
    Backing backing = minor.openBacking(mode.has(Right.WRITE));
    var snode = new Snode(this, minor, mode, backing, opener, user);
    try {
      return lock.await(
          sleepers,
          Sleeper.Patience.IGNORE_ROUTINE_SIGNALS,
          () -> {
            requireNoRival(minor, exclusive);
            admission.run();
            minor.setSize(backing.size());
            minor.node().opened(snode);
            if (exclusive) {
              minor.setExclusiveOpen(snode);
            }
            return snode;
          });
    } catch (ErrnoException e) {
      snode.close();
      throw e;
    }
  }

  private static void requireNoRival(Minor minor, boolean exclusive) throws ErrnoException {
    Optional<DeviceOpen> rival =
        exclusive
            ? minor.node().opens().stream().filter(open -> open.minor() == minor).findFirst()
            : minor.exclusiveOpen();
    if (rival.isPresent()) {
      throw new ErrnoException(
          EBUSY,
          minor.path()
              + " is open in "
              + minor.node().usersOf(rival.get())
              + ", and one of the two opens is exclusive");
    }
  }

  /** See {@link DiskFaults#passCutUp}. */
  public void passCutUp(DevInfo node) {
    stack.faults().passCutUp(node);
  }

  /** With no rule to pass and no path to choose, an I/O need not even take the kernel's lock. */
  public boolean needsNoAdmission(Minor minor) {
    return !stack.faults().hasRules() && minor.node().spec().paths().isEmpty() && !lock.halted();
  }

  /**
   * Shows the hardware an I/O that comes through no {@link Snode}. Called without the lock.
   *
   * @param precondition is checked under the lock before each try. One follows any change of the
   *     node's service.
   */
  public PendingCall<Plan> admit(Io io, PendingCall.Place place, KernelLock.Action precondition) {
    var admission = new Admission(stack, io, Optional.empty());
    return PendingCall.begin(
        lock,
        new PendingCall.Place() {
          @Override
          public void take() throws ErrnoException {
            place.take();
          }

          @Override
          public void leave() {
            admission.abandon();
            place.leave();
          }
        },
        () -> {
          precondition.run();
          return admission.advance();
        });
  }

  public Duration ioTimeout() {
    return stack.ioTimeout();
  }

  IoStack stack() {
    return stack;
  }

  KernelLock lock() {
    return lock;
  }

  Duration uptime() {
    return stack.scheduler().uptime();
  }
}
