package io.ctfs.cli.daemon;

import io.ctfs.cli.common.CommandFailure;
import io.ctfs.cli.common.ExitStatus;
import io.ctfs.kernel.host.Mounter;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code ctfs doctor}. */
@Command(
    name = "doctor",
    description =
        "Try what 'ctfs mount' and 'ctfs run' will do, and give the cure for each fault. Exits with 1 if either would fail.")
public final class DoctorCommand implements Callable<Integer> {
  private static final String ROW = "%-5s %-15s %s%n";

  @Parameters(
      arity = "0..1",
      paramLabel = "DIR",
      description = "The mount point to check. Default: where 'ctfs mount' mounts.")
  private @Nullable Path directory;

  @Option(
      names = "--state-dir",
      paramLabel = "DIR",
      description = "The state folder to check. Default: the one that 'ctfs mount' uses.")
  private @Nullable Path stateFolder;

  @Override
  public Integer call() throws CommandFailure {
    Mounter mounter = Mounters.installed();
    Path point = DefaultFolders.mountPoint(directory);
    boolean fit = show(mounter.checkHost(), "FAIL");
    if (fit) {
      fit = show(List.of(mounter.tryMount(point)), "FAIL");
      if (fit) {
        show(mounter.checkProcessContracts(), "warn");
      }
      TrialRun run = TrialRun.perform();
      fit &= show(List.of(run.finding()), run.succeeded() ? "warn" : "FAIL") || run.succeeded();
    }
    fit &= show(mounter.checkPlaces(point, DefaultFolders.stateFolder(stateFolder)), "FAIL");
    return fit ? 0 : ExitStatus.FAILED;
  }

  private static boolean show(List<Mounter.Finding> findings, String fault) {
    for (Mounter.Finding finding : findings) {
      System.out.printf(
          ROW, finding.cure().isEmpty() ? "ok" : fault, finding.subject(), finding.state());
      finding.cure().ifPresent(cure -> System.out.printf(ROW, "", "", "cure: " + cure));
    }
    return findings.stream().allMatch(finding -> finding.cure().isEmpty());
  }
}
