package io.ctfs.cli;

import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.host.Mounter;
import java.util.ServiceLoader;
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
    versionProvider = Cli.Version.class,
    subcommands = {
      DemoCommand.class,
      MountCommand.class,
      UnmountCommand.class,
      WhereCommand.class,
      RunCommand.class,
      InjectCommand.class,
      CtlCommand.class,
      LogCommand.class,
      DoctorCommand.class
    })
public final class Main implements Callable<Integer> {
  private static final int USAGE = 2;

  private Main() {}

  public static void main(String[] args) {
    new Cli(new Main(), USAGE).run(args);
  }

  @Override
  public Integer call() {
    new CommandLine(this).usage(System.err);
    return USAGE;
  }

  static Mounter mounter() throws SetupException {
    return ServiceLoader.load(Mounter.class)
        .findFirst()
        .orElseThrow(() -> new SetupException("this installation lacks the ctfs-fuse jar"));
  }
}
