package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.Ownership;
import java.time.Instant;

/** What stat(2) shows. */
public record Attributes(
    Kind kind, Ownership ownership, long size, Instant created, Instant modified) {
  /** A minor is a regular file: Linux would give a device node to its own drivers. */
  public enum Kind {
    DIRECTORY,
    FILE,
    LINK
  }
}
