package io.ctfs.kernel.storage;

import java.nio.file.Path;

/** Frees a range of a host's file. Java has no call for that, so a host that has one lends it. */
public interface HolePuncher {

  HolePuncher NONE = (file, key, offset, length) -> false;

  /**
   * Returns whether the range now reads as zeros.
   *
   * @param key the {@link java.nio.file.attribute.BasicFileAttributes#fileKey} of the file that is
   *     meant; another that has taken its name must be left alone
   */
  boolean punch(Path file, Object key, long offset, long length);
}
