package io.ctfs.contract;

/** Which changes of names a power cut can take from a volume. Data fares the same under each. */
public enum CrashModel {
  /** A name needs an fsync of its folder, and unrelated changes survive in any combination. */
  POSIX,
  /** Changes of names keep their order, and any fsync syncs all so far, much as on ext4 and XFS. */
  ORDERED
}
