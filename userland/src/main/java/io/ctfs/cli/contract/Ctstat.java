package io.ctfs.cli.contract;

import static java.util.Objects.requireNonNull;

import io.ctfs.cli.common.CommandFailure;
import io.ctfs.cli.common.CommandRunner;
import io.ctfs.cli.common.ExitStatus;
import io.ctfs.cli.common.HelpOptions;
import io.ctfs.cli.common.Mounts;
import io.ctfs.cli.common.OptionParser;
import io.ctfs.cli.common.PlainFlags;
import io.ctfs.cli.common.Screen;
import io.ctfs.cli.common.UsageException;
import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.FileRecord;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code ctstat}. It exits with 0, with 1 for a failure, or with 2 for bad usage. */
@Command(
    name = "ctstat",
    description = "List contracts.",
    footer = {
      "  ctstat --tree",
      "  ctstat -v -t process",
      "  ctstat -i 41,52 --json",
      "  ctstat 5 3"
    })
public final class Ctstat implements Callable<Integer> {
  @Option(names = "-a", description = "Include dead contracts.")
  private boolean all;

  @Option(names = "-i", paramLabel = "IDS", description = "These contracts.")
  private List<String> idLists = new ArrayList<>();

  @Option(
      names = "-t",
      paramLabel = "TYPES",
      description = "Contracts of these types, process or device, as well.")
  private List<String> typeLists = new ArrayList<>();

  @Option(
      names = "-T",
      paramLabel = "d|u",
      description = "Put the date, or the seconds since the epoch, before each report.")
  private @Nullable String stamp;

  @Option(names = "-v", description = "Add each contract's terms and members.")
  private boolean verbose;

  @Option(
      names = "--tree",
      description =
          "Draw process contracts under their holders, with the state, age and command of each member.")
  private boolean tree;

  @Option(names = "--json", description = "Write each report as a JSON array, on one line.")
  private boolean json;

  @Parameters(
      index = "0",
      arity = "0..1",
      paramLabel = "INTERVAL",
      description = "Repeat every so many seconds.")
  private @Nullable Integer interval;

  @Parameters(
      index = "1",
      arity = "0..1",
      paramLabel = "COUNT",
      description = "So many times. Default: for ever.")
  private @Nullable Integer count;

  @Mixin final HelpOptions help = new HelpOptions();

  private Ctstat() {}

  public static void main(String[] args) {
    var ctstat = new Ctstat();
    var flags = new PlainFlags(List.of(args));
    ctstat.all = flags.take("-a");
    ctstat.verbose = flags.take("-v");
    ctstat.json = flags.take("--json");
    ctstat.tree = flags.take("--tree");
    if (flags.areAllTaken() && !(ctstat.tree && ctstat.verbose)) {
      CommandRunner.run("ctstat", ctstat);
    } else {
      OptionParser.run(new Ctstat(), ExitStatus.USAGE, args);
    }
  }

  @Override
  public Integer call() throws CommandFailure, ContractException, InterruptedException {
    // As on illumos, only the first letter counts, so -Tdate is -Td.
    if (stamp != null && !stamp.startsWith("d") && !stamp.startsWith("u")) {
      throw new UsageException("-T takes d or u");
    }
    if ((interval != null && interval < 0) || (count != null && count < 0)) {
      throw new UsageException("the interval and the count cannot be negative");
    }
    if (tree && verbose) {
      throw new UsageException("choose -v or --tree");
    }
    var selection =
        ContractSelection.of(
            idLists,
            tree && idLists.isEmpty() && typeLists.isEmpty() ? List.of("process") : typeLists,
            all);
    Ctfs ctfs = Mounts.connect();
    long reports = count != null ? count : interval == null ? 1 : Long.MAX_VALUE;
    for (long i = 0; i < reports && !System.out.checkError(); i++) {
      if (i > 0) {
        TimeUnit.SECONDS.sleep(requireNonNull(interval));
      }
      if (tree) {
        printTree(selection.tree(ctfs));
      } else {
        print(selection.statuses(ctfs));
      }
    }
    return 0;
  }

  private void print(List<FileRecord> statuses) {
    if (json) {
      StatusReport.printJson(statuses);
      return;
    }
    printStamp();
    StatusReport.printTable(statuses, verbose);
  }

  private void printTree(List<ContractTree.Branch> roots) throws InterruptedException {
    if (json) {
      TreeReport.printJson(roots);
      return;
    }
    printStamp();
    TreeReport.print(roots, Screen.ofStandardOutput());
  }

  private void printStamp() {
    if (stamp != null) {
      System.out.println(
          stamp.startsWith("u")
              ? Instant.now().getEpochSecond()
              : DateTimeFormatter.ofPattern("EEE MMM ppd HH:mm:ss zzz yyyy", Locale.ENGLISH)
                  .format(ZonedDateTime.now(ZoneId.systemDefault())));
    }
  }
}
