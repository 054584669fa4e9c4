package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Privilege;
import io.ctfs.kernel.base.Privileges;
import io.ctfs.kernel.base.Right;
import io.ctfs.kernel.text.TextRecord;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;

/**
 * A file of commands or records.
 *
 * @param mode what stat shows
 * @param guard who may open it, and how
 */
record TextNode(Times times, int mode, Guard guard, Opener opener) implements Node {
  /**
   * The size of a readable one, as in sysfs. Its text is not known before it is read, and programs
   * take a size of 0 to mean that there is nothing to read.
   */
  static final long SHOWN_SIZE = 4096;

  interface Guard {
    void require(Caller caller, Set<Right> rights) throws ErrnoException;
  }

  interface Opener {
    OpenFile open(Opening opening) throws ErrnoException;
  }

  /** A file that anyone may open as its mode allows. */
  static TextNode forAnyone(Times times, int mode, Opener opener) {
    return new TextNode(times, mode, (caller, rights) -> Node.requireMode(mode, rights), opener);
  }

  /** A file that anyone may read, and whose text is taken afresh for each reading. */
  static TextNode snapshot(Times times, Supplier<TextRecord> record) {
    return forAnyone(
        times,
        0444,
        opening -> StatusFile.of(opening, reader -> CommandFile.translated(record.get(), reader)));
  }

  /** A write-only file for those who have the sys_devices privilege. */
  static TextNode administrative(Times times, Privileges privileges, Opener opener) {
    return new TextNode(
        times,
        0222,
        (caller, rights) -> {
          Node.requireMode(0222, rights);
          if (!rights.isEmpty()) {
            privileges.require(caller, Privilege.SYS_DEVICES, "this file");
          }
        },
        opener);
  }

  @Override
  public Attributes attributes() {
    return times.of(Attributes.Kind.FILE, mode, (mode & 0444) == 0 ? 0 : SHOWN_SIZE);
  }

  @Override
  public void requireAccess(Caller caller, Set<Right> rights) throws ErrnoException {
    guard.require(caller, rights);
  }

  @Override
  public OpenFile open(Opening opening) throws ErrnoException {
    return opener.open(opening);
  }

  /** A list that anyone may read. */
  static TextNode list(Times times, Supplier<List<TextRecord>> records) {
    return forAnyone(times, 0444, opening -> new ListFile(opening, records));
  }
}
