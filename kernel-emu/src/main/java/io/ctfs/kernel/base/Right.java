package io.ctfs.kernel.base;

import java.util.EnumSet;
import java.util.Set;

/** A kind of access to a file. */
public enum Right {
  READ(4),
  WRITE(2),
  EXECUTE(1);

  private final int bit;

  Right(int bit) {
    this.bit = bit;
  }

  /** The rights in the low three bits of a mode, or in the mask of access(2). */
  public static Set<Right> fromBits(int bits) {
    Set<Right> rights = EnumSet.allOf(Right.class);
    rights.removeIf(right -> (bits & right.bit) == 0);
    return rights;
  }
}
