package io.ctfs.kernel.volume;

/** What a file system promises about its names in a crash. Data fares the same under each. */
public enum CrashModel {
  /** A name is synced by an fsync of its folder, and unrelated changes survive in any order. */
  POSIX,
  /** Changes of names survive in their order, and any fsync syncs all so far. */
  ORDERED
}
