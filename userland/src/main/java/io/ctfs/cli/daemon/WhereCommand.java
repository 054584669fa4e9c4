package io.ctfs.cli.daemon;

import io.ctfs.cli.common.CommandFailure;
import io.ctfs.cli.common.HelpOptions;
import io.ctfs.cli.common.Mounts;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;

/** {@code ctfs where}. */
@Command(
    name = "where",
    description = "Print the mount point that the other commands would use.",
    footerHeading = HelpOptions.EXAMPLES,
    footer = "  mkfs.ext4 \"$(ctfs where)/dev/dsk/c1t1d0s0\"")
public final class WhereCommand implements Callable<Integer> {
  @Override
  public Integer call() throws CommandFailure {
    System.out.println(Mounts.pointOf(Mounts.connect()).toAbsolutePath());
    return 0;
  }
}
