package io.ctfs.cli.common;

import picocli.CommandLine;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.UnmatchedArgumentException;

/** Has picocli read a command line and run its command, and reports bad usage. */
public final class OptionParser {
  private final CommandLine command;
  private final int usageStatus;

  private OptionParser(Object command, int usageStatus) {
    this.command = new CommandLine(command);
    this.usageStatus = usageStatus;
  }

  /** Runs the command, and ends the process with its status. */
  public static void run(Object command, int usageStatus, String[] args) {
    // No option has one of these types, and picocli would load them all to make its converters.
    System.setProperty("picocli.converters.excludes", "java[.](sql|time)[.].*");
    System.exit(new OptionParser(command, usageStatus).execute(args));
  }

  private int execute(String[] args) {
    CommandRunner.makeOutputVisible();
    // Only a bug gets this far. It ends the command in one line all the same.
    Thread.currentThread()
        .setUncaughtExceptionHandler((thread, bug) -> System.exit(failure(bug, command)));
    return command
        .setExpandAtFiles(false)
        .setOverwrittenOptionsAllowed(true)
        .setParameterExceptionHandler(this::badUsage)
        .setExecutionExceptionHandler((e, failed, parsed) -> failure(e, failed))
        .execute(args);
  }

  private int badUsage(ParameterException e, String[] args) {
    CommandRunner.complain(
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
    CommandRunner.explain(command.getCommandName(), e);
    return e instanceof UsageException ? pointToHelp(failed) : ExitStatus.FAILED;
  }
}
