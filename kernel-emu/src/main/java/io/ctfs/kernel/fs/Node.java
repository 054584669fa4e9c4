package io.ctfs.kernel.fs;

import static io.ctfs.kernel.base.Errno.EACCES;
import static io.ctfs.kernel.base.Errno.EPERM;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Ownership;
import io.ctfs.kernel.base.Right;
import io.ctfs.kernel.text.Names;
import java.util.Set;
import java.util.function.UnaryOperator;

/** A name in the tree. Nodes are made as a path is walked, under the lock, and then dropped. */
interface Node {
  Attributes attributes();

  /** Gives ENOENT if a slow look shows that it is not there. Called without the lock. */
  default void confirm(KernelLock lock) throws ErrnoException {}

  /** Refuses access for the same reason that an open would. */
  void requireAccess(Caller caller, Set<Right> rights) throws ErrnoException;

  /** Called after {@link #requireAccess} has passed. */
  OpenFile open(Opening opening) throws ErrnoException;

  /** chmod, chown, or with no change, utimes. */
  default void changeOwnership(Caller caller, UnaryOperator<Ownership> change)
      throws ErrnoException {
    throw new ErrnoException(EPERM, "only a minor's attributes can be changed");
  }

  /** Refuses with EACCES unless the rights are among those that a file of this mode allows. */
  static void requireMode(int mode, Set<Right> rights) throws ErrnoException {
    Set<Right> allowed = Right.fromBits(mode >> 6);
    if (!allowed.containsAll(rights)) {
      throw new ErrnoException(EACCES, "this file allows only: " + Names.of(allowed));
    }
  }
}
