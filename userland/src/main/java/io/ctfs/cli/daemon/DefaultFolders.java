package io.ctfs.cli.daemon;

import io.ctfs.kernel.host.Locations;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** The mount point and the state folder that a command works on: the given ones, or the usual. */
final class DefaultFolders {
  private DefaultFolders() {}

  static Path mountPoint(@Nullable Path given) {
    return given == null ? Locations.defaultMount() : given;
  }

  static Path stateFolder(@Nullable Path given) {
    return given == null ? Locations.defaultStateFolder() : given;
  }
}
