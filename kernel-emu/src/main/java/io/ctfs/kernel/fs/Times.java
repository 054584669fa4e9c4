package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.Ownership;
import java.time.Instant;

/** A node's ctime, and its mtime and atime. */
record Times(Instant created, Instant modified) {
  static Times at(Instant time) {
    return new Times(time, time);
  }

  Attributes of(Attributes.Kind kind, int mode, long size) {
    return new Attributes(kind, Ownership.root(mode), size, created, modified);
  }
}
