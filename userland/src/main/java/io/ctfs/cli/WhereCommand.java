package io.ctfs.cli;

import io.ctfs.kernel.base.SetupException;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;

/** {@code ctfs where}. */
@Command(
    name = "where",
    description = "Print the mount point that the other commands would use.",
    footerHeading = Cli.EXAMPLES,
    footer = "  mkfs.ext4 \"$(ctfs where)/dev/dsk/c1t1d0s0\"")
final class WhereCommand implements Callable<Integer> {
  @Override
  public Integer call() throws SetupException {
    System.out.println(MountView.find().point().toAbsolutePath());
    return 0;
  }
}
