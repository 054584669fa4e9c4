package io.ctfs.kernel.disk;

/** The kinds of I/O. */
public enum Op {
  READ,
  WRITE,
  FLUSH,
  DISCARD,
  /** A change of names on a volume. It has no range. */
  NAME
}
