package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Right;
import java.util.Set;

/** A relative symbolic link. */
record Link(Times times, String target) implements Node {
  private static final int MODE = 0444;

  @Override
  public Attributes attributes() {
    return times.of(Attributes.Kind.LINK, MODE, target.length());
  }

  @Override
  public void requireAccess(Caller caller, Set<Right> rights) throws ErrnoException {
    Node.requireMode(MODE, rights);
  }

  @Override
  public OpenFile open(Opening opening) {
    throw new IllegalStateException("an open follows links");
  }
}
