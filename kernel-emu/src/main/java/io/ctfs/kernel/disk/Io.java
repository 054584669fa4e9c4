package io.ctfs.kernel.disk;

import io.ctfs.kernel.devinfo.Minor;
import java.util.Set;

/**
 * One I/O, as the rules see it. A flush has no range.
 *
 * @param synchronous a write that flushes its own range, so rules for either operation see it
 */
public record Io(IoTarget target, Op op, long offset, long length, boolean synchronous) {

  /** The bytes in a sector, which is the unit of a medium error. */
  public static final int SECTOR = 512;

  public Minor minor() {
    return target.minor();
  }

  /** The bytes that go to the disk or come from it. */
  public int bytesMoved() {
    return op == Op.READ || op == Op.WRITE ? (int) length : 0;
  }

  long end() {
    return offset + length;
  }

  boolean isAmong(Set<Op> ops) {
    return ops.contains(op) || (synchronous && ops.contains(Op.FLUSH));
  }
}
