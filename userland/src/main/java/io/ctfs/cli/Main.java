package io.ctfs.cli;

import io.ctfs.cli.common.ExitStatus;
import io.ctfs.cli.common.HelpOptions;
import io.ctfs.cli.common.OptionParser;
import io.ctfs.cli.crashtest.CrashtestCommand;
import io.ctfs.cli.daemon.DoctorCommand;
import io.ctfs.cli.daemon.MountCommand;
import io.ctfs.cli.daemon.RunCommand;
import io.ctfs.cli.daemon.UnmountCommand;
import io.ctfs.cli.daemon.WhereCommand;
import io.ctfs.cli.demo.DemoCommand;
import io.ctfs.cli.device.CtlCommand;
import io.ctfs.cli.fault.InjectCommand;
import io.ctfs.cli.log.LogCommand;
import io.ctfs.cli.status.StatusCommand;
import java.util.concurrent.Callable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ScopeType;

/** {@code ctfs}. It exits with 0, with 1 for a failure, or with 2 for bad usage. */
@Command(
    name = "ctfs",
    description = "Solaris contracts and I/O retire for Linux.",
    mixinStandardHelpOptions = true,
    scope = ScopeType.INHERIT,
    sortOptions = false,
    versionProvider = HelpOptions.Version.class,
    subcommands = {
      DemoCommand.class,
      MountCommand.class,
      UnmountCommand.class,
      WhereCommand.class,
      RunCommand.class,
      CrashtestCommand.class,
      StatusCommand.class,
      InjectCommand.class,
      CtlCommand.class,
      LogCommand.class,
      DoctorCommand.class
    })
public final class Main implements Callable<Integer> {

  private Main() {}

  public static void main(String[] args) {
    OptionParser.run(new Main(), ExitStatus.USAGE, args);
  }

  @Override
  public Integer call() {
    new CommandLine(this).usage(System.err);
    return ExitStatus.USAGE;
  }
}
