package io.ctfs.cli.daemon;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.TRUNCATE_EXISTING;
import static java.util.Objects.requireNonNull;

import io.ctfs.cli.common.CommandFailure;
import io.ctfs.cli.common.ExitStatus;
import io.ctfs.cli.common.HelpOptions;
import io.ctfs.contract.VisibleText;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.base.Timing;
import io.ctfs.kernel.host.Locations;
import io.ctfs.kernel.host.MountTable;
import io.ctfs.kernel.host.Mounter;
import io.ctfs.kernel.machine.MachineFile;
import io.ctfs.kernel.machine.RetirePolicy;
import io.ctfs.kernel.machine.VolumePlacement;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code ctfs mount}. */
@Command(
    name = "mount",
    description = "Mount contracts and devices, and serve them until SIGTERM or 'ctfs unmount'.",
    footerHeading = HelpOptions.EXAMPLES,
    footer = {
      "  ctfs mount --daemon",
      "  ctfs mount /tmp/lab --config lab.toml --state-dir lab-state --ack-timeout 5s"
    })
public final class MountCommand implements Callable<Integer> {
  private static final String DETACHED = "--detached";

  @Spec private @Nullable CommandSpec spec;

  @Parameters(
      arity = "0..1",
      paramLabel = "DIR",
      description =
          "Where to mount. Default: $CTFS_MOUNT, else /system for root, else $XDG_RUNTIME_DIR/ctfs or /tmp/ctfs-UID.")
  private @Nullable Path directory;

  @Option(
      names = "--config",
      paramLabel = "FILE",
      description = "The machine file. Default: the sample machine.")
  private @Nullable Path config;

  @Option(
      names = "--state-dir",
      paramLabel = "DIR",
      description =
          "Holds the retire store, the disk images and the volumes. Default: /var/lib/ctfs for root, else ~/.local/state/ctfs.")
  private @Nullable Path stateFolder;

  @Option(
      names = "--volume",
      paramLabel = "[DEVICE=]DIR",
      description =
          "Mount a folder of ordinary files at DIR, on a disk that can fail; can be repeated. Default DEVICE: the largest disk that is free.")
  private List<String> volumes = new ArrayList<>();

  @Option(
      names = "--io-retire-conf",
      paramLabel = "FILE",
      description = "Settings of diagnosis and of the retire agent, in the syntax of fmd.")
  private @Nullable Path retireConf;

  @Option(
      names = "--rcm-scripts",
      paramLabel = "DIR",
      description =
          "A folder of RCM scripts; can be repeated. Default, for root: /etc/rcm/scripts and /usr/lib/rcm/scripts.")
  private List<Path> scriptFolders = new ArrayList<>();

  @Option(
      names = "--ack-timeout",
      paramLabel = "TIME",
      converter = OptionValues.Time.class,
      description = "The time that a holder has to answer, in ms, s, m or h. Default: 60s.")
  private Duration ackTimeout = Timing.DEFAULT.ackTimeout();

  @Option(
      names = "--max-quanta",
      paramLabel = "N",
      description =
          "How many such times a holder can have in all, by asking with qack. Default: 5.")
  private int maxQuanta = Timing.DEFAULT.maxQuanta();

  @Option(
      names = "--retry-interval",
      paramLabel = "TIME",
      converter = OptionValues.Time.class,
      description = "The pause between tries to take a fenced device offline. Default: 30s.")
  private Duration retryInterval = Timing.DEFAULT.retryInterval();

  @Option(
      names = "--io-timeout",
      paramLabel = "TIME",
      converter = OptionValues.Time.class,
      description =
          "How long the mirror and multipath wait for a side or path before they give it up."
              + " Default: 60s.")
  private Duration ioTimeout = Timing.DEFAULT.ioTimeout();

  @Option(
      names = "--bypass-retire-store",
      description = "Put retired devices in service for this run. The store is kept.")
  private boolean bypassRetireStore;

  @Option(
      names = "--process-source",
      paramLabel = "SOURCE",
      converter = OptionValues.Source.class,
      completionCandidates = OptionValues.Source.class,
      description =
          "How forks and exits are learned of: connector, which needs root outside any container; ptrace; or auto, the first of those that works. Default: auto.")
  private Mounter.ProcessSource processSource = Mounter.ProcessSource.AUTO;

  @Option(
      names = "--daemon",
      description = "Return once the mount answers. Messages go to daemon.log in the state folder.")
  private boolean daemon;

  @Option(
      names = "--pid-file",
      paramLabel = "FILE",
      description = "With --daemon, write the daemon's pid to this file before returning.")
  private @Nullable Path pidFile;

  /** Marks the process that {@code --daemon} leaves behind. */
  @Option(names = DETACHED, hidden = true)
  private boolean detached;

  @Override
  public Integer call() throws CommandFailure, SetupException, IOException, InterruptedException {
    Timing timing = timing();
    if (pidFile != null && !daemon) {
      throw new ParameterException(requireNonNull(spec).commandLine(), "--pid-file needs --daemon");
    }
    if (daemon && !detached) {
      List<String> arguments =
          new ArrayList<>(requireNonNull(spec).commandLine().getParseResult().originalArgs());
      arguments.add(arguments.indexOf("mount") + 1, DETACHED);
      return relayUntilMounted(DaemonProcess.start(arguments));
    }
    Path point = DefaultFolders.mountPoint(directory);
    var plan =
        new Mounter.Plan(
            point,
            DefaultFolders.stateFolder(stateFolder),
            VolumePlacement.place(
                config == null ? MachineFile.sample() : MachineFile.read(config),
                volumes,
                MountTable::canonical),
            retireConf == null ? RetirePolicy.DEFAULT : RetirePolicy.read(retireConf),
            scriptFolders(),
            timing,
            bypassRetireStore,
            processSource,
            detached);
    String mounted =
        DaemonProcess.MOUNTED + VisibleText.of(point.toAbsolutePath().normalize().toString());
    Mounters.installed().serve(plan, () -> System.out.println(mounted));
    return 0;
  }

  private List<Path> scriptFolders() throws SetupException {
    for (Path folder : scriptFolders) {
      if (!Files.isDirectory(folder)) {
        throw new SetupException("--rcm-scripts: " + folder + " is not a directory");
      }
    }
    return scriptFolders.isEmpty() && Locations.uid() == 0
        ? List.of(Path.of("/etc/rcm/scripts"), Path.of("/usr/lib/rcm/scripts"))
        : scriptFolders;
  }

  private Timing timing() {
    try {
      return new Timing(ackTimeout, maxQuanta, retryInterval, ioTimeout);
    } catch (IllegalArgumentException e) {
      throw new ParameterException(requireNonNull(spec).commandLine(), e.getMessage());
    }
  }

  private int relayUntilMounted(DaemonProcess child)
      throws SetupException, IOException, InterruptedException {
    Optional<String> mounted = child.awaitMounted(System.err::println);
    if (mounted.isEmpty()) {
      child.process().waitFor();
      return ExitStatus.FAILED;
    }
    writePidFile(child.process());
    System.out.println(mounted.get());
    return 0;
  }

  /** It comes last, so that a start that is refused leaves a running daemon's file alone. */
  private void writePidFile(Process child) throws SetupException, InterruptedException {
    if (pidFile == null) {
      return;
    }
    try {
      Files.writeString(pidFile, child.pid() + "\n", CREATE, TRUNCATE_EXISTING, NOFOLLOW_LINKS);
    } catch (IOException e) {
      child.toHandle().destroy();
      child.waitFor();
      throw new SetupException("cannot write the pid file " + pidFile, e);
    }
  }
}
