package io.ctfs.cli.daemon;

import io.ctfs.cli.common.CommandFailure;
import io.ctfs.kernel.base.SetupException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** {@code ctfs unmount}. */
@Command(
    name = "unmount",
    description =
        "Stop the daemon of a mount, or clear a mount whose daemon has died. Programs that still use it get errors.")
public final class UnmountCommand implements Callable<Integer> {
  @Parameters(
      arity = "0..1",
      paramLabel = "DIR",
      description = "Default: where 'ctfs mount' mounts.")
  private @Nullable Path directory;

  @Override
  public Integer call() throws CommandFailure, SetupException {
    Mounters.installed()
        .unmount(
            DefaultFolders.mountPoint(directory),
            warning -> System.err.println("ctfs: warning: " + warning));
    return 0;
  }
}
