package io.ctfs.cli.daemon;

import io.ctfs.cli.common.CommandFailure;
import io.ctfs.kernel.host.Mounter;
import java.util.ServiceLoader;

/** Finds the daemon's code, on which the commands depend only when they run. */
public final class Mounters {
  private Mounters() {}

  public static Mounter installed() throws CommandFailure {
    return ServiceLoader.load(Mounter.class)
        .findFirst()
        .orElseThrow(() -> new CommandFailure("this installation lacks the ctfs-fuse jar"));
  }
}
