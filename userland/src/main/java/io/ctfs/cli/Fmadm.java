package io.ctfs.cli;

import io.ctfs.contract.ContractException;
import io.ctfs.contract.Errno;
import io.ctfs.kernel.base.SetupException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.regex.Pattern;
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
  private static final int USAGE = 2;
  private static final Pattern UUID_FORM =
      Pattern.compile("\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}");
  private static final String DEVICE = "A node, minor, link or FMRI.";

  @Option(names = "-q", description = "Print no confirmation.")
  private boolean quiet;

  @Mixin final HelpOptions help = new HelpOptions();

  private Fmadm() {}

  public static void main(String[] args) {
    if (Cli.isJust(args, "faulty")) {
      Cli.runUnparsed("fmadm", new FaultyCommand());
    } else {
      new Cli(new Fmadm(), USAGE).run(args);
    }
  }

  @Override
  public Integer call() {
    new CommandLine(this).usage(System.err);
    return USAGE;
  }

  @Command(description = "List the modules of the fault manager.", footer = "  fmadm config")
  void config(
      @Option(names = "--json", description = "Write a JSON array.") boolean json,
      @Mixin HelpOptions help)
      throws SetupException {
    List<Row> modules = MountView.find().rows("fm/modules");
    if (json) {
      System.out.println(Json.of(modules.stream().map(Row::pairs).toList()));
      return;
    }
    String row = "%-24s %-7s %-6s %s%n";
    System.out.printf(row, "MODULE", "VERSION", "STATUS", "DESCRIPTION");
    modules.forEach(
        module ->
            System.out.printf(
                row,
                module.get("module"),
                module.get("version"),
                module.get("status"),
                module.get("description")));
  }

  @Command(
      description = "Record that a device, or all of a case, is repaired.",
      footer = "  fmadm repair c1t1d0s0")
  void repair(@Parameters(paramLabel = "DEVICE|UUID") String subject, @Mixin HelpOptions help)
      throws SetupException, InterruptedException {
    record("repair", List.of(subject), true, "repair to", "repair to");
  }

  // The odd words here and below are illumos's own, and scripts match them.
  @Command(
      description = "Record that a device is repaired.",
      footer = "  fmadm repaired dev:////pci@0/scsi@1/sd@1,0")
  void repaired(
      @Parameters(paramLabel = "DEVICE", description = DEVICE) String device,
      @Mixin HelpOptions help)
      throws SetupException, InterruptedException {
    record("repair", List.of(device), false, "repair to", "repair to of");
  }

  @Command(
      description = "Record that a device is replaced. Its devid must have changed.",
      footer = "  fmadm replaced c1t1d0")
  void replaced(
      @Parameters(paramLabel = "DEVICE", description = DEVICE) String device,
      @Mixin HelpOptions help)
      throws SetupException, InterruptedException {
    record("replaced", List.of(device), false, "replacement of", "replacement of");
  }

  @Command(
      description = "Record that a device, a case, or a device in one case, was not at fault.",
      footer = "  fmadm acquit c1t1d0")
  void acquit(
      @Parameters(paramLabel = "DEVICE|UUID", arity = "1..2") List<String> subjects,
      @Mixin HelpOptions help)
      throws SetupException, InterruptedException {
    record("acquit", subjects, true, "acquital of", "acquital of");
  }

  /** Returns once the unretire that follows is over. */
  private void record(
      String verb, List<String> subjects, boolean takesCase, String failed, String recorded)
      throws SetupException, InterruptedException {
    MountView mount = MountView.find();
    var names = new DeviceNames(mount);
    String typed = subjects.get(0);
    boolean isCase = takesCase && UUID_FORM.matcher(typed).matches();
    List<String> arguments = new ArrayList<>(subjects);
    arguments.set(0, isCase ? typed : names.find(typed).orElse(names.physical(typed)));
    List<String> paths =
        isCase
            ? mount.rows("fm/faulty").stream()
                .filter(suspect -> suspect.get("uuid").equalsIgnoreCase(typed))
                .map(suspect -> suspect.get("path"))
                .toList()
            : arguments.subList(0, 1);
    try {
      mount.command("fm/ctl", verb, arguments.toArray());
      for (String path : paths) {
        Waiting.forCommand(mount, path, "devices/ctl", "wait", path);
      }
    } catch (ContractException e) {
      boolean unknown =
          e.errno() == Errno.ENODEV || e.why().startsWith("specified resource is not known");
      throw new SetupException(
          "failed to record "
              + failed
              + " "
              + typed
              + ": "
              + (unknown ? "specified resource is not known to be faulty" : e.why()));
    }
    if (!quiet) {
      System.out.println("fmadm: recorded " + recorded + " " + typed);
    }
  }
}
