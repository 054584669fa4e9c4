package io.ctfs.cli;

import io.ctfs.contract.ContractException;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.host.Threads;
import io.ctfs.kernel.text.Command;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/**
 * Runs a command that may take a negotiation. On a terminal it shows who is awaited, and for how
 * long.
 */
final class Waiting {
  private static final Duration REFRESH = Duration.ofMillis(200);
  private static final String CLEAR_LINE = "\r\033[K";

  /** With wrapping off, a long line cannot spill over to one that would stay on the screen. */
  private static final String UNWRAPPED = "\033[?7l%s\033[?7h";

  private Waiting() {}

  static void forCommand(
      MountView mount, String path, String file, String verb, Object... arguments)
      throws ContractException, SetupException, InterruptedException {
    forLine(mount, path, file, Command.format(verb, arguments));
  }

  static void forLine(MountView mount, String path, String file, String line)
      throws ContractException, SetupException, InterruptedException {
    var command =
        new FutureTask<>(
            () -> {
              mount.commandLine(file, line);
              return true;
            });
    Threads.start("command", command);
    boolean shown = false;
    try {
      while (!isDone(command)) {
        List<Row> awaited = isTerminal(2) ? Why.of(mount, path).withRole("awaited") : List.of();
        if (!awaited.isEmpty()) {
          String others = awaited.size() > 1 ? ", and " + (awaited.size() - 1) + " more" : "";
          System.err.printf(CLEAR_LINE + UNWRAPPED, Why.describe(awaited.get(0)) + others);
          shown = true;
        }
      }
    } finally {
      System.err.print(shown ? CLEAR_LINE : "");
    }
  }

  private static boolean isDone(Future<?> command) throws ContractException, InterruptedException {
    try {
      command.get(REFRESH.toMillis(), TimeUnit.MILLISECONDS);
      return true;
    } catch (TimeoutException notYet) {
      return false;
    } catch (ExecutionException e) {
      if (e.getCause() instanceof ContractException refusal) {
        throw refusal;
      }
      throw new IllegalStateException(e.getCause());
    }
  }

  static boolean isTerminal(int fd) {
    try {
      return Files.readSymbolicLink(Path.of("/proc/self/fd/" + fd))
          .toString()
          .matches("/dev/(pts/.*|tty.*|console)");
    } catch (IOException e) {
      return false;
    }
  }
}
