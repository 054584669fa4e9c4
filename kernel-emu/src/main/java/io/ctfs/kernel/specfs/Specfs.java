package io.ctfs.kernel.specfs;

import static io.ctfs.kernel.base.Errno.EACCES;
import static io.ctfs.kernel.base.Errno.ENXIO;
import static io.ctfs.kernel.base.Errno.EPERM;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.Clock;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.IoErrors;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.base.Ownership;
import io.ctfs.kernel.base.Privileges;
import io.ctfs.kernel.base.Request;
import io.ctfs.kernel.base.Right;
import io.ctfs.kernel.base.Sleeper;
import io.ctfs.kernel.device.DeviceContracts;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.storage.Backing;
import io.ctfs.kernel.storage.Storage;
import java.io.IOException;
import java.util.Set;
import java.util.function.UnaryOperator;

/** The rules for opening a minor and for changing its attributes. */
public final class Specfs {
  private final KernelLock lock;
  private final Clock clock;
  private final Storage storage;
  private final Privileges privileges;
  private final DeviceContracts contracts;

  public Specfs(
      KernelLock lock,
      Clock clock,
      Storage storage,
      Privileges privileges,
      DeviceContracts contracts) {
    this.lock = lock;
    this.clock = clock;
    this.storage = storage;
    this.privileges = privileges;
    this.contracts = contracts;
  }

  /**
   * Refuses with ENXIO at the fence, which exempts nobody, and then with EACCES. Needs the lock.
   */
  public void requireAccess(Caller caller, Minor minor, Set<Right> rights) throws ErrnoException {
    requireUnfenced(minor.node());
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

  private static void requireUnfenced(DevInfo node) throws ErrnoException {
    if (node.is(DeviceFlag.RETIRED) || node.is(DeviceFlag.COMMITTING)) {
      throw new ErrnoException(ENXIO, node.path() + " is retired");
    }
    if (!node.isAttached()) {
      throw new ErrnoException(
          ENXIO, node.path() + (node.is(DeviceFlag.REMOVED) ? " has been removed" : " is offline"));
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
   * Opens a minor, and writes a contract if the thread has an active template. Called without the
   * lock, after {@link #requireAccess} has passed.
   */
  public Snode open(Request request, Caller caller, Minor minor, OpenMode mode)
      throws ErrnoException {
    Backing backing;
    try {
      backing = storage.open(minor.spec().backing(), mode.has(Right.WRITE));
    } catch (IOException e) {
      throw IoErrors.refusal("cannot open the backing of " + minor.path(), e);
    }
    var snode = new Snode(lock, clock, minor, mode, backing, caller.label());
    try {
      return lock.await(
          request,
          Sleeper.Patience.IGNORE_ROUTINE_SIGNALS,
          () -> {
            // The device may have been retired while its backing was being opened.
            requireAccess(caller, minor, mode.rights());
            contracts.opening(caller, minor);
            minor.setSize(backing.size());
            minor.node().opened(snode);
            return snode;
          });
    } catch (ErrnoException e) {
      snode.close();
      throw e;
    }
  }
}
