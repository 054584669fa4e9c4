package io.ctfs.cli;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.host.Mounter;
import io.ctfs.kernel.text.Numbers;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.InvalidPathException;
import java.time.Duration;
import java.util.ServiceLoader;
import java.util.concurrent.Callable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.IVersionProvider;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.UnmatchedArgumentException;

/** {@code ctfs}. It exits with 0, with 1 for a failure, or with 2 for bad usage. */
@Command(
    name = "ctfs",
    description = "Solaris contracts and I/O retire for Linux.",
    mixinStandardHelpOptions = true,
    scope = ScopeType.INHERIT,
    sortOptions = false,
    versionProvider = Main.Version.class,
    subcommands = {
      DemoCommand.class,
      MountCommand.class,
      UnmountCommand.class,
      LogCommand.class,
      DoctorCommand.class
    })
public final class Main implements Callable<Integer> {
  static final int FAILED = 1;
  static final int USAGE = 2;

  private Main() {}

  public static void main(String[] args) {
    // Only a bug gets this far. It ends the command in one line all the same.
    Thread.currentThread().setUncaughtExceptionHandler((thread, bug) -> System.exit(failure(bug)));
    System.exit(
        new CommandLine(new Main())
            .setExpandAtFiles(false)
            .registerConverter(Duration.class, Main::duration)
            .setParameterExceptionHandler(Main::badUsage)
            .setExecutionExceptionHandler((e, command, parsed) -> failure(e))
            .execute(args));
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

  private static Duration duration(String text) {
    try {
      return Numbers.parseDuration(text);
    } catch (ErrnoException e) {
      throw new CommandLine.TypeConversionException(e.why());
    }
  }

  private static int badUsage(ParameterException e, String[] args) {
    CommandLine command = e.getCommandLine();
    complain(String.valueOf(e.getMessage()));
    UnmatchedArgumentException.printSuggestions(e, command.getErr());
    command.getErr().println("Try '" + command.getCommandSpec().qualifiedName() + " --help'.");
    return USAGE;
  }

  private static int failure(Throwable e) {
    boolean expected =
        e instanceof SetupException
            || e instanceof IOException
            || e instanceof UncheckedIOException
            || e instanceof InvalidPathException;
    complain(
        expected
            ? String.valueOf(e.getMessage())
            : "internal error: " + e + "; CTFS_DEBUG=1 shows where");
    if (System.getenv("CTFS_DEBUG") != null) {
      e.printStackTrace(System.err);
    }
    return FAILED;
  }

  private static void complain(String message) {
    System.err.println("ctfs: " + Journal.printable(message));
  }

  static final class Version implements IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {"ctfs " + Main.class.getPackage().getImplementationVersion()};
    }
  }
}
