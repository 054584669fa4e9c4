package io.ctfs.cli.common;

import io.ctfs.contract.VisibleText;
import java.io.UncheckedIOException;
import java.nio.file.InvalidPathException;
import java.util.concurrent.Callable;

/** Runs a command as the whole of this process, and reports its failure in one line. */
public final class CommandRunner {
  private CommandRunner() {}

  /** Runs a command whose options are set already, and ends the process with its status. */
  public static void run(String name, Callable<Integer> command) {
    makeOutputVisible();
    try {
      System.exit(command.call());
    } catch (Exception | Error e) {
      explain(name, e);
      System.exit(ExitStatus.FAILED);
    }
  }

  static void makeOutputVisible() {
    System.setOut(VisibleText.printingTo(System.out));
    System.setErr(VisibleText.printingTo(System.err));
  }

  /** Reports a failure, or a bug, in one line. */
  public static void explain(String name, Throwable e) {
    complain(
        name,
        isBug(e)
            ? "internal error: " + e + "; CTFS_DEBUG=1 shows where"
            : String.valueOf(e.getMessage()));
    if (System.getenv("CTFS_DEBUG") != null) {
      e.printStackTrace(System.err);
    }
  }

  private static boolean isBug(Throwable e) {
    if (e instanceof RuntimeException) {
      return !(e instanceof UsageException
          || e instanceof UncheckedIOException
          || e instanceof InvalidPathException);
    }
    return e instanceof Error || e instanceof InterruptedException;
  }

  static void complain(String name, String message) {
    System.err.println(name + ": " + VisibleText.of(message));
  }
}
