package io.ctfs.cli;

import io.ctfs.contract.ContractException;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.fm.KnownClasses;
import io.ctfs.kernel.text.TextRecord;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code ctfs inject}. */
@Command(
    name = "inject",
    description =
        "Report a fault or an error on a device, as a diagnosis engine or a driver would.",
    footerHeading = Cli.EXAMPLES,
    footer = {
      "  ctfs inject fault.io.disk.predictive-failure c1t1d0s0 --wait",
      "  ctfs inject ereport.io.scsi.cmd.disk.dev.rqs.derr c1t1d0 \\",
      "      driver-assessment=fatal"
    })
final class InjectCommand implements Callable<Integer> {
  @Parameters(
      index = "0",
      paramLabel = "CLASS",
      description = "A fault.*, defect.* or ereport.* class.")
  private String eventClass = "";

  @Parameters(
      index = "1..*",
      arity = "1..*",
      paramLabel = "DEVICE",
      description = "The suspects. For an ereport, one device and then key=value pairs.")
  private List<String> operands = new ArrayList<>();

  @Option(
      names = "--wait",
      description = "Wait for the outcome, and say why. Exit with 1 unless the device is retired.")
  private boolean await;

  @Override
  public Integer call() throws SetupException, ContractException, InterruptedException {
    MountView mount = MountView.find();
    var names = new DeviceNames(mount);
    boolean isEreport = eventClass.startsWith("ereport.");
    Set<String> paths = new LinkedHashSet<>();
    for (String device : isEreport ? operands.subList(0, 1) : operands) {
      paths.add(names.require(device));
    }
    String command =
        io.ctfs.kernel.text.Command.format(
            isEreport ? "ereport" : "fault",
            Stream.concat(Stream.of(eventClass), paths.stream()).toArray());
    mount.commandLine("fm/ctl", isEreport ? command + " " + payload().asLine() : command);
    KnownClasses.warningAbout(eventClass)
        .ifPresent(warning -> System.err.println("ctfs: warning: " + warning));
    boolean retired = true;
    for (String path : await ? paths : Set.<String>of()) {
      retired &= report(mount, path);
    }
    return retired ? 0 : Cli.FAILED;
  }

  private TextRecord payload() {
    var payload = new TextRecord();
    for (String pair : operands.subList(1, operands.size())) {
      if (!pair.matches("(?s)[\\w.-]+=.*")) {
        throw new Cli.UsageException(
            "an ereport is about one device; '" + pair + "' is not of the form key=value");
      }
      payload.put(pair.substring(0, pair.indexOf('=')), pair.substring(pair.indexOf('=') + 1));
    }
    return payload;
  }

  /** Returns whether it is retired. */
  private static boolean report(MountView mount, String path)
      throws SetupException, ContractException, InterruptedException {
    Waiting.forCommand(mount, path, "devices/ctl", "wait", path);
    Row node =
        mount.rows("ctfs/nodes").stream()
            .filter(row -> row.is("path", path))
            .findFirst()
            .orElseThrow();
    List<String> flags = node.set("flags");
    boolean retired = flags.contains("retired");
    System.out.println(
        path
            + (retired ? " is retired, and " : " is not retired, and is ")
            + (flags.contains("fenced") ? "fenced" : node.get("state")));
    boolean faulty = mount.rows("fm/faulty").stream().anyMatch(suspect -> suspect.is("path", path));
    (faulty ? Why.of(mount, path).lines() : List.of("no fault is diagnosed"))
        .forEach(line -> System.out.println("  " + line));
    return retired;
  }
}
