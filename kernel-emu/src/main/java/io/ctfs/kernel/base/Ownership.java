package io.ctfs.kernel.base;

import java.util.Set;

/** A file's owner, group and permission bits. */
public record Ownership(int uid, int gid, int mode) {
  public static Ownership root(int mode) {
    return new Ownership(0, 0, mode);
  }

  /** Whether the mode gives the caller all these rights. */
  public boolean permits(Caller caller, Set<Right> rights) {
    int shift = caller.uid() == uid ? 6 : caller.groups().contains(gid) ? 3 : 0;
    return Right.fromBits(mode >> shift).containsAll(rights);
  }
}
