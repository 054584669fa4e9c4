package io.ctfs.cli.status;

import io.ctfs.cli.common.CommandFailure;
import io.ctfs.cli.common.HelpOptions;
import io.ctfs.cli.common.Json;
import io.ctfs.cli.common.Mounts;
import io.ctfs.cli.common.Screen;
import io.ctfs.cli.common.UsageException;
import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code ctfs status}. */
@Command(
    name = "status",
    description = "Show the disks, their health, users and I/O on one screen.",
    footerHeading = HelpOptions.EXAMPLES,
    footer = {"  ctfs status", "  ctfs status 1", "  ctfs status --json 0.5 10"})
public final class StatusCommand implements Callable<Integer> {
  @Option(
      names = {"-a", "--all"},
      description = "Leave nothing out, even if that takes more than a screen.")
  private boolean all;

  @Option(names = "--json", description = "Write each report whole, as a JSON object on one line.")
  private boolean json;

  @Parameters(
      index = "0",
      arity = "0..1",
      paramLabel = "INTERVAL",
      description =
          "Repeat every so many seconds. The first report has totals, and the others rates.")
  private @Nullable String interval;

  @Parameters(
      index = "1",
      arity = "0..1",
      paramLabel = "COUNT",
      description = "So many times. Default: for ever.")
  private @Nullable String count;

  @Override
  public Integer call() throws CommandFailure, ContractException, InterruptedException {
    long pause = interval == null ? 0 : millis(interval);
    long reports = count != null ? reports(count) : interval == null ? 1 : Long.MAX_VALUE;
    Ctfs ctfs = Mounts.connect();
    Optional<MachineState> last = Optional.empty();
    for (long i = 0; i < reports && !System.out.checkError(); i++) {
      if (i > 0) {
        TimeUnit.MILLISECONDS.sleep(pause);
      }
      MachineState state = read(ctfs, last);
      print(state, i == 0, reports > 1);
      last = Optional.of(state);
    }
    return 0;
  }

  private static MachineState read(Ctfs ctfs, Optional<MachineState> last)
      throws CommandFailure, ContractException {
    try {
      return MachineState.read(ctfs, last);
    } catch (ContractException e) {
      if (Mounts.isGone(ctfs)) {
        throw new CommandFailure("ctfs is no longer mounted at " + Mounts.pointOf(ctfs));
      }
      throw e;
    }
  }

  private static long millis(String seconds) {
    long millis =
        seconds.matches("([0-9]{1,9}|[0-9]{0,9}[.][0-9]+)s?")
            ? Math.round(Double.parseDouble(seconds.replace("s", "")) * 1000)
            : 0;
    if (millis == 0) {
      throw new UsageException(
          "'" + seconds + "' is no interval: give seconds above 0, such as 1 or 0.5");
    }
    return millis;
  }

  private static long reports(String count) {
    if (!count.matches("0*[1-9][0-9]{0,17}")) {
      throw new UsageException("'" + count + "' is no count: give a whole number above 0");
    }
    return Long.parseLong(count);
  }

  private void print(MachineState state, boolean first, boolean repeats)
      throws InterruptedException {
    if (json) {
      System.out.println(Json.of(StatusJson.of(state)));
      return;
    }
    Screen screen = Screen.ofStandardOutput();
    // The cursor, and then the prompt, need a row too.
    var lines = StatusScreen.of(state, all ? Integer.MAX_VALUE : screen.rows() - 1);
    if (repeats && screen.steerable() && lines.size() < screen.rows()) {
      screen.redraw(lines, first);
    } else {
      System.out.print(first ? "" : "\n");
      screen.print(lines);
    }
  }
}
