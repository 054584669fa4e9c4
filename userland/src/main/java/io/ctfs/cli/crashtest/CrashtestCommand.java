package io.ctfs.cli.crashtest;

import io.ctfs.cli.common.CommandFailure;
import io.ctfs.cli.common.CommandRunner;
import io.ctfs.cli.common.HelpOptions;
import io.ctfs.cli.common.UsageException;
import io.ctfs.cli.daemon.Mounters;
import io.ctfs.cli.daemon.OptionValues;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.base.Timing;
import io.ctfs.kernel.crashtest.Explorer;
import io.ctfs.kernel.crashtest.NoVerdict;
import io.ctfs.kernel.crashtest.Report;
import io.ctfs.kernel.crashtest.Workload;
import io.ctfs.kernel.host.MountTable;
import io.ctfs.kernel.host.Mounter;
import io.ctfs.kernel.machine.Machine;
import io.ctfs.kernel.machine.MachineFile;
import io.ctfs.kernel.machine.RetirePolicy;
import io.ctfs.kernel.machine.VolumePlacement;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.volume.CrashModel;
import io.ctfs.kernel.volume.Volume;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.TypeConversionException;

/** {@code ctfs crashtest}. The launcher keeps the words of the three commands. */
@Command(
    name = "crashtest",
    customSynopsis = "ctfs crashtest --volume DIR --check COMMAND [OPTIONS] -- WORK [ARGUMENT...]",
    description = {
      "Run the work once on a volume, run the check on each state that a power cut could leave, and say which fsync is missing.",
      "The exit status is 0 if every state that was tried is good, 1 if one is bad, and 2 if there is no verdict."
    },
    footerHeading = HelpOptions.EXAMPLES,
    footer = {
      "  ctfs crashtest --volume data --setup ./init --check ./verify -- ./load",
      "  ctfs crashtest --volume data --check ./verify --html report.html -- ./load"
    })
public final class CrashtestCommand implements Callable<Integer> {
  private static final int GOOD = 0;
  private static final int BAD = 1;
  private static final int NO_VERDICT = 2;

  /** Reads and offers the values of {@code --model}. */
  static final class Model implements ITypeConverter<CrashModel>, Iterable<String> {
    @Override
    public CrashModel convert(String word) {
      try {
        return Names.parse(CrashModel.class, word);
      } catch (ErrnoException e) {
        throw new TypeConversionException(e.why());
      }
    }

    @Override
    public Iterator<String> iterator() {
      return Stream.of(CrashModel.values()).map(Names::of).iterator();
    }
  }

  @Option(
      names = "--volume",
      paramLabel = "DIR",
      required = true,
      description =
          "The new or empty folder whose crashes are tried. All three commands find it there.")
  private List<String> volumes = new ArrayList<>();

  @Option(
      names = "--setup",
      paramLabel = "COMMAND",
      description = "A shell command that runs first. What it leaves counts as synced.")
  private @Nullable String setup;

  @Option(
      names = "--check",
      paramLabel = "COMMAND",
      required = true,
      description =
          "A shell command that exits with 0 if a state is good. The file $CTFS_OUTPUT has what the work had printed before that crash.")
  private String check = "";

  @Option(
      names = "--model",
      paramLabel = "MODEL",
      converter = Model.class,
      completionCandidates = Model.class,
      description =
          "What a crash can do to names: posix, or ordered, which is nearer to ext4 and XFS. Default: posix.")
  private CrashModel model = CrashModel.POSIX;

  @Option(
      names = "--limit",
      paramLabel = "N",
      description = "Try a sample if there are more states than this. Default: 1000.")
  private int limit = Explorer.USUAL_LIMIT;

  @Option(
      names = "--seed",
      paramLabel = "N",
      description = "Decides the sample and the random states. Default: 0.")
  private long seed;

  @Option(
      names = "--timeout",
      paramLabel = "TIME",
      converter = OptionValues.Time.class,
      description = "A state is bad if its check takes longer, in ms, s, m or h. Default: 30s.")
  private Duration timeout = Explorer.USUAL_TIMEOUT;

  @Option(
      names = "--grace",
      paramLabel = "TIME",
      converter = OptionValues.Time.class,
      description =
          "The time between SIGTERM and SIGKILL for what a command leaves running. Default: 5s.")
  private Duration grace = Duration.ofSeconds(5);

  @Option(
      names = "--config",
      paramLabel = "FILE",
      description = "The machine file, as for a larger disk. Default: the sample machine.")
  private @Nullable Path config;

  @Mixin private Results results = new Results();

  /** These two come from the launcher. */
  @Option(names = "--own-folder", hidden = true)
  private @Nullable Path ownFolder;

  @Option(names = "--mount-point", hidden = true)
  private @Nullable Path mountPoint;

  @Parameters(hidden = true)
  private List<String> strayWords = new ArrayList<>();

  @Override
  public Integer call() throws CommandFailure, SetupException, IOException {
    if (ownFolder == null || mountPoint == null) {
      throw new UsageException(
          "put the work after --, as in: -- "
              + (strayWords.isEmpty() ? "./load" : String.join(" ", strayWords)));
    }
    checkOptions();
    Machine machine =
        VolumePlacement.place(
            config == null ? MachineFile.sample() : MachineFile.read(config),
            volumes,
            MountTable::canonical);
    List<String> folders =
        machine.minors().stream().flatMap(minor -> minor.volume().stream()).toList();
    if (folders.size() > 1) {
      throw new UsageException(
          "a crash test has one volume, and this one has " + String.join(" and ", folders));
    }
    Path folder = Path.of(folders.get(0));
    results.checkPlaces(folder);
    var plan =
        new Mounter.Plan(
            mountPoint,
            ownFolder.resolve("state"),
            machine,
            RetirePolicy.DEFAULT,
            List.of(),
            Timing.DEFAULT,
            false,
            Mounter.ProcessSource.AUTO,
            false);
    var terms = new Commands.Terms(setup != null, timeout, grace, ownFolder.resolve("output"));
    try (var output = new OutputPipe(ownFolder.resolve("pipe"))) {
      output.startDraining();
      Mounters.installed()
          .serveFor(
              plan,
              (volume, requester) -> {
                var runner = new Runner();
                var bar = new ProgressBar();
                var commands = new Commands(runner, output, requester, bar, terms);
                Results.Copier copier =
                    to -> {
                      boolean whole = runner.save(grace, folder, to);
                      output.finish().lines().forEach(System.err::println);
                      return whole;
                    };
                // The runner exits with it, whatever becomes of this process.
                runner.tell("done", test(volume, commands, bar, copier));
              });
    }
    return GOOD;
  }

  private void checkOptions() {
    if (!strayWords.isEmpty()) {
      throw new UsageException(
          "'" + strayWords.get(0) + "' is no option; quote a command of several words");
    } else if (check.isBlank()) {
      throw new UsageException("--check is empty, so it would pass every state");
    } else if (limit < 1) {
      throw new UsageException("--limit must be 1 or more");
    } else if (timeout.toMillis() < 1) {
      throw new UsageException("--timeout must be 1ms or more");
    }
  }

  private int test(Volume volume, Commands commands, ProgressBar bar, Results.Copier copier) {
    try {
      try {
        Report report = explore(volume, commands, bar);
        results.write(report, copier);
        return report.countOfCauses() > 0 ? BAD : report.wasInterrupted() ? NO_VERDICT : GOOD;
      } catch (NoVerdict failure) {
        results.write(failure);
      }
    } catch (SetupException | RuntimeException | OutOfMemoryError e) {
      CommandRunner.explain("ctfs", e);
    }
    return NO_VERDICT;
  }

  private Report explore(Volume volume, Commands commands, ProgressBar bar) throws NoVerdict {
    try {
      return Explorer.run(
          volume, commands, new Explorer.Settings(volumes.get(0), model, limit, seed));
    } catch (Workload.Interrupted e) {
      throw new NoVerdict("interrupted before any crash was tried");
    } finally {
      bar.erase();
    }
  }
}
