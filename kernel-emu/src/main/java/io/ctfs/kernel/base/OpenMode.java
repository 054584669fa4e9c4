package io.ctfs.kernel.base;

import static io.ctfs.kernel.base.Errno.EBADF;

import java.util.Set;

/**
 * The flags of an open that the kernel heeds.
 *
 * @param synchronous each write reaches stable storage before it returns
 */
public record OpenMode(Set<Right> rights, boolean nonBlocking, boolean synchronous) {
  public static final OpenMode READ = new OpenMode(Set.of(Right.READ), false, false);
  public static final OpenMode WRITE = new OpenMode(Set.of(Right.WRITE), false, false);
  public static final OpenMode READ_WRITE =
      new OpenMode(Set.of(Right.READ, Right.WRITE), false, false);

  public boolean has(Right right) {
    return rights.contains(right);
  }

  /** Refuses with EBADF unless the file was opened for this. */
  public void require(Right right) throws ErrnoException {
    if (!has(right)) {
      throw new ErrnoException(
          EBADF, "the file is not open for " + (right == Right.READ ? "reading" : "writing"));
    }
  }
}
