package io.ctfs.kernel.storage;

import java.nio.file.Path;

/** Makes and finds holes in a host's files. Java has no calls for that, so a host lends them. */
public interface HolePuncher {

  HolePuncher NONE = (file, key, offset, length) -> false;

  /**
   * Returns whether the range now reads as zeros.
   *
   * @param key the {@link java.nio.file.attribute.BasicFileAttributes#fileKey} of the file that is
   *     meant; another that has taken its name must be left alone
   */
  boolean punch(Path file, Object key, long offset, long length);

  /** See {@link Backing#nextData}, and {@link #punch} for the key. */
  default long nextData(Path file, Object key, long offset) {
    return offset;
  }
}
