package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Ownership;
import io.ctfs.kernel.base.Right;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.specfs.Specfs;
import java.util.Set;
import java.util.function.UnaryOperator;

/** A minor's file in {@code devices/}. It can always be looked at, fenced or not. */
record MinorNode(Times times, Specfs specfs, Minor minor) implements Node {
  @Override
  public Attributes attributes() {
    return new Attributes(
        Attributes.Kind.FILE, minor.ownership(), minor.size(), times.created(), times.modified());
  }

  @Override
  public void requireAccess(Caller caller, Set<Right> rights) throws ErrnoException {
    specfs.requireAccess(caller, minor, rights);
  }

  @Override
  public void changeOwnership(Caller caller, UnaryOperator<Ownership> change)
      throws ErrnoException {
    specfs.changeOwnership(caller, minor, change);
  }

  @Override
  public OpenFile open(Opening opening) {
    return new MinorFile(opening, specfs, minor);
  }
}
