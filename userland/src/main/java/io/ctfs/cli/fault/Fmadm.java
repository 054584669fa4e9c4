package io.ctfs.cli.fault;

import io.ctfs.cli.common.CommandFailure;
import io.ctfs.cli.common.CommandRunner;
import io.ctfs.cli.common.ExitStatus;
import io.ctfs.cli.common.HelpOptions;
import io.ctfs.cli.common.Json;
import io.ctfs.cli.common.Mounts;
import io.ctfs.cli.common.OptionParser;
import io.ctfs.cli.common.PlainFlags;
import io.ctfs.contract.ContractException;
import io.ctfs.contract.FileRecord;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code fmadm}. It exits with 0, with 1 for a failure, or with 2 for bad usage. */
@Command(
    name = "fmadm",
    description = "List faults, and record their repair.",
    subcommands = FaultyCommand.class,
    footer = {
      "  fmadm faulty -v",
      "  fmadm repair c1t1d0s0",
      "  fmadm acquit 7c1d2a90-55e3-4b0f-9a61-0d3f6e8b2c47"
    })
public final class Fmadm implements Callable<Integer> {
  private static final String DEVICE = "A node, minor, link or FMRI.";

  @Option(names = "-q", description = "Print no confirmation.")
  private boolean quiet;

  @Mixin final HelpOptions help = new HelpOptions();

  private Fmadm() {}

  public static void main(String[] args) {
    var faulty = new FaultyCommand();
    if (args.length > 0
        && args[0].equals("faulty")
        && faulty.takesAll(new PlainFlags(List.of(args).subList(1, args.length)))) {
      CommandRunner.run("fmadm", faulty);
    } else {
      OptionParser.run(new Fmadm(), ExitStatus.USAGE, args);
    }
  }

  @Override
  public Integer call() {
    new CommandLine(this).usage(System.err);
    return ExitStatus.USAGE;
  }

  @Command(description = "List the modules of the fault manager.", footer = "  fmadm config")
  void config(
      @Option(names = "--json", description = "Write a JSON array.") boolean json,
      @Mixin HelpOptions help)
      throws CommandFailure, ContractException {
    List<FileRecord> modules = Mounts.connect().records("fm/modules");
    if (json) {
      System.out.println(Json.of(modules.stream().map(FileRecord::pairs).toList()));
      return;
    }
    String row = "%-24s %-7s %-6s %s%n";
    System.out.printf(row, "MODULE", "VERSION", "STATUS", "DESCRIPTION");
    modules.forEach(
        module ->
            System.out.printf(
                row,
                module.text("module"),
                module.text("version"),
                module.text("status"),
                module.text("description")));
  }

  @Command(
      description = "Record that a device, or all of a case, is repaired.",
      footer = "  fmadm repair c1t1d0s0")
  void repair(@Parameters(paramLabel = "DEVICE|UUID") String subject, @Mixin HelpOptions help)
      throws CommandFailure, ContractException, InterruptedException {
    record(Remedy.REPAIR, List.of(subject));
  }

  @Command(
      description = "Record that a device is repaired.",
      footer = "  fmadm repaired dev:////pci@0/scsi@1/sd@1,0")
  void repaired(
      @Parameters(paramLabel = "DEVICE", description = DEVICE) String device,
      @Mixin HelpOptions help)
      throws CommandFailure, ContractException, InterruptedException {
    record(Remedy.REPAIRED, List.of(device));
  }

  @Command(
      description = "Record that a device is replaced. Its devid must have changed.",
      footer = "  fmadm replaced c1t1d0")
  void replaced(
      @Parameters(paramLabel = "DEVICE", description = DEVICE) String device,
      @Mixin HelpOptions help)
      throws CommandFailure, ContractException, InterruptedException {
    record(Remedy.REPLACED, List.of(device));
  }

  @Command(
      description = "Record that a device, a case, or a device in one case, was not at fault.",
      footer = "  fmadm acquit c1t1d0")
  void acquit(
      @Parameters(paramLabel = "DEVICE|UUID", arity = "1..2") List<String> subjects,
      @Mixin HelpOptions help)
      throws CommandFailure, ContractException, InterruptedException {
    record(Remedy.ACQUIT, subjects);
  }

  private void record(Remedy remedy, List<String> subjects)
      throws CommandFailure, ContractException, InterruptedException {
    String confirmation = remedy.record(Mounts.connect(), subjects);
    if (!quiet) {
      System.out.println("fmadm: " + confirmation);
    }
  }
}
