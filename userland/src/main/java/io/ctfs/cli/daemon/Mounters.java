package io.ctfs.cli.daemon;

import io.ctfs.cli.common.CommandFailure;
import io.ctfs.kernel.host.Mounter;
import java.util.ServiceLoader;

/** Finds the daemon's code, on which the commands depend only when they run. */
final class Mounters {
  private Mounters() {}

  static Mounter installed() throws CommandFailure {
    return ServiceLoader.load(Mounter.class)
        .findFirst()
        .orElseThrow(() -> new CommandFailure("this installation lacks the ctfs-fuse jar"));
  }
}
