package io.ctfs.kernel.machine;

import java.nio.file.Path;

/** Where a minor keeps its data. */
public sealed interface BackingSpec {
  /** A file or block device of the user's. */
  record HostFile(Path path) implements BackingSpec {}

  /** A sparse image that ctfs keeps for this minor. */
  record Image(MinorPath minor, long size) implements BackingSpec {}

  /** The node's driver serves it. */
  record Driven() implements BackingSpec {}
}
