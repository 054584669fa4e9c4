package io.ctfs.cli;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.base.VisibleStream;
import io.ctfs.kernel.text.Numbers;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.InvalidPathException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.IVersionProvider;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.UnmatchedArgumentException;

/** What all the commands share: how they start, and how they report a failure in one line. */
final class Cli {
  static final int FAILED = 1;
  static final String EXAMPLES = "%nExamples:%n";

  /** A mistake on the command line that only the command itself can see. */
  static final class UsageException extends RuntimeException {
    UsageException(String message) {
      super(message);
    }
  }

  private final CommandLine command;
  private final int usageStatus;

  Cli(Object command, int usageStatus) {
    this.command = new CommandLine(command);
    this.usageStatus = usageStatus;
  }

  /** The items of lists that are split at commas or spaces. */
  static List<String> items(List<String> lists) {
    return lists.stream()
        .flatMap(list -> Stream.of(list.split("[, ]", -1)))
        .filter(item -> !item.isEmpty())
        .toList();
  }

  /** Runs the command, and ends the process with its status. */
  void run(String[] args) {
    makeOutputVisible();
    // Only a bug gets this far. It ends the command in one line all the same.
    Thread.currentThread()
        .setUncaughtExceptionHandler((thread, bug) -> System.exit(failure(bug, command)));
    System.exit(
        command
            .setExpandAtFiles(false)
            .setOverwrittenOptionsAllowed(true)
            .registerConverter(Duration.class, Cli::duration)
            .setParameterExceptionHandler(this::badUsage)
            .setExecutionExceptionHandler((e, failed, parsed) -> failure(e, failed))
            .execute(args));
  }

  private static void makeOutputVisible() {
    System.setOut(new VisibleStream(System.out));
    System.setErr(new VisibleStream(System.err));
  }

  static boolean isJust(String[] args, String word) {
    return args.length == 1 && args[0].equals(word);
  }

  /** As {@link #run}, for a command's commonest form: starting picocli would take longest. */
  static void runUnparsed(String name, Callable<Integer> command) {
    makeOutputVisible();
    try {
      System.exit(command.call());
    } catch (Exception | Error e) {
      explain(name, e);
      System.exit(FAILED);
    }
  }

  private static Duration duration(String text) {
    try {
      return Numbers.parseDuration(text);
    } catch (ErrnoException e) {
      throw new CommandLine.TypeConversionException(e.why());
    }
  }

  private int badUsage(ParameterException e, String[] args) {
    complain(
        command.getCommandName(),
        String.valueOf((e.getCause() instanceof UsageException cause ? cause : e).getMessage()));
    UnmatchedArgumentException.printSuggestions(e, command.getErr());
    return pointToHelp(e.getCommandLine());
  }

  private int pointToHelp(CommandLine failed) {
    command.getErr().println("Try '" + failed.getCommandSpec().qualifiedName() + " --help'.");
    return usageStatus;
  }

  private int failure(Throwable e, CommandLine failed) {
    explain(command.getCommandName(), e);
    return e instanceof UsageException ? pointToHelp(failed) : FAILED;
  }

  private static void explain(String name, Throwable e) {
    boolean expected =
        Stream.of(
                UsageException.class,
                SetupException.class,
                IOException.class,
                UncheckedIOException.class,
                InvalidPathException.class)
            .anyMatch(type -> type.isInstance(e));
    complain(
        name,
        expected
            ? String.valueOf(e.getMessage())
            : "internal error: " + e + "; CTFS_DEBUG=1 shows where");
    if (System.getenv("CTFS_DEBUG") != null) {
      e.printStackTrace(System.err);
    }
  }

  private static void complain(String name, String message) {
    System.err.println(name + ": " + Journal.printable(message));
  }

  static final class Version implements IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {"ctfs " + Cli.class.getPackage().getImplementationVersion()};
    }
  }
}
