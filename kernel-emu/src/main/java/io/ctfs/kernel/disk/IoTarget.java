package io.ctfs.kernel.disk;

import io.ctfs.kernel.devinfo.Minor;
import java.util.List;

/**
 * What the offset of an I/O counts in. The rules know no more of the data than this. Equal targets
 * share their bad sectors.
 */
public interface IoTarget {

  /** The minor whose rules the I/O passes. */
  Minor minor();

  /** Where it ends, which may be within a sector. Needs the kernel's lock. */
  long size();

  /** What a message calls it. */
  String name();

  /** For a file of a volume, its paths there. For a change of names, those names. */
  default List<String> paths() {
    return List.of();
  }

  /** The minor's own bytes. */
  static IoTarget of(Minor minor) {
    record WholeMinor(Minor minor) implements IoTarget {
      @Override
      public long size() {
        return minor.size();
      }

      @Override
      public String name() {
        return minor.path().toString();
      }
    }
    return new WholeMinor(minor);
  }
}
