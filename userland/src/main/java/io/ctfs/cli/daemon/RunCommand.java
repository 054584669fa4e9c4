package io.ctfs.cli.daemon;

import static java.util.Objects.requireNonNull;

import io.ctfs.cli.common.HelpOptions;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;
import picocli.CommandLine.Unmatched;

/**
 * The help and the usage error of {@code ctfs run}. A real run stays in the launcher, which is C.
 */
@Command(
    name = "run",
    customSynopsis = "ctfs run [OPTIONS] [MOUNT OPTIONS] -- COMMAND [ARGUMENT...]",
    description = {
      "Run a command with a throwaway machine at /system, which it alone sees.",
      "It takes the options of 'ctfs mount'. The exit status is the command's, or 125 if the machine did not start."
    },
    footerHeading = HelpOptions.EXAMPLES,
    footer = {
      "  ctfs run -- make check",
      "  ctfs run --volume data -- make test",
      "  ctfs run --kill-leftovers -- make test",
      "  ctfs run --config lab.toml --ack-timeout 2s -- bash"
    })
public final class RunCommand implements Runnable {
  @Spec private @Nullable CommandSpec spec;

  @Option(
      names = "--kill-leftovers",
      description =
          "When the command ends, or ctfs run is killed, end all that the command has started.")
  boolean killLeftovers;

  @Option(
      names = "--grace",
      paramLabel = "TIME",
      description = "The time between a leftover's SIGTERM and its SIGKILL (default: 5s).")
  @Nullable String grace;

  @Unmatched private List<String> words = new ArrayList<>();

  @Override
  public void run() {
    throw new ParameterException(
        requireNonNull(spec).commandLine(),
        "put the command after --, as in: ctfs run "
            + (killLeftovers ? "--kill-leftovers " : "")
            + (grace == null ? "" : "--grace " + grace + " ")
            + "-- "
            + (words.isEmpty() ? "make check" : String.join(" ", words)));
  }
}
