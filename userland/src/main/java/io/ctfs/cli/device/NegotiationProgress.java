package io.ctfs.cli.device;

import io.ctfs.cli.common.Terminal;
import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.FileRecord;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** While a change waits for a negotiation, shows on a terminal who is awaited, and for how long. */
final class NegotiationProgress {
  private static final Duration REFRESH = Duration.ofMillis(200);
  private static final String CLEAR_LINE = "\r\033[K";

  /** With wrapping off, a long line cannot spill over to one that would stay on the screen. */
  private static final String UNWRAPPED = "\033[?7l%s\033[?7h";

  private NegotiationProgress() {}

  static void showDuring(Ctfs ctfs, String path, DeviceControl.Change change)
      throws ContractException, InterruptedException {
    var command =
        new FutureTask<>(
            () -> {
              change.make();
              return true;
            });
    new Thread(command, "command").start();
    boolean shown = false;
    try {
      while (!isDone(command)) {
        List<FileRecord> awaited =
            Terminal.isStandardError()
                ? OfflineReport.last(ctfs, path).withRole("awaited")
                : List.of();
        if (!awaited.isEmpty()) {
          String others = awaited.size() > 1 ? ", and " + (awaited.size() - 1) + " more" : "";
          System.err.printf(
              CLEAR_LINE + UNWRAPPED, OfflineReport.describe(awaited.get(0)) + others);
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
}
