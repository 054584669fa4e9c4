package io.ctfs.cli.fault;

import io.ctfs.cli.common.CommandFailure;
import io.ctfs.cli.common.ExitStatus;
import io.ctfs.cli.common.HelpOptions;
import io.ctfs.cli.common.Mounts;
import io.ctfs.cli.common.UsageException;
import io.ctfs.cli.device.DeviceControl;
import io.ctfs.cli.device.DeviceNames;
import io.ctfs.cli.device.NoticeWarnings;
import io.ctfs.cli.device.OfflineReport;
import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.DeviceTree;
import io.ctfs.contract.DeviceTree.Node;
import io.ctfs.contract.EventClasses;
import io.ctfs.contract.NodeFlag;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code ctfs inject}. */
@Command(
    name = "inject",
    description =
        "Report a fault or an error on a device, as a diagnosis engine or a driver would.",
    footerHeading = HelpOptions.EXAMPLES,
    footer = {
      "  ctfs inject fault.io.disk.predictive-failure c1t1d0s0 --wait",
      "  ctfs inject ereport.io.scsi.cmd.disk.dev.rqs.derr c1t1d0 \\",
      "      driver-assessment=fatal"
    })
public final class InjectCommand implements Callable<Integer> {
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
  public Integer call() throws CommandFailure, ContractException, InterruptedException {
    Ctfs ctfs = Mounts.connect();
    DeviceTree tree = ctfs.deviceTree();
    boolean isEreport = eventClass.startsWith("ereport.");
    Set<String> paths = new LinkedHashSet<>();
    for (String device : isEreport ? operands.subList(0, 1) : operands) {
      paths.add(DeviceNames.require(tree, device));
    }
    NoticeWarnings warnings = NoticeWarnings.fromNowOn(ctfs, "ctfs");
    if (isEreport) {
      DeviceControl.make(() -> ctfs.ereport(eventClass, paths.iterator().next(), payload()));
    } else {
      DeviceControl.make(() -> ctfs.fault(eventClass, paths.toArray(String[]::new)));
    }
    EventClasses.warningAbout(eventClass)
        .ifPresent(warning -> System.err.println("ctfs: warning: " + warning));
    boolean retired = true;
    for (String path : await ? paths : Set.<String>of()) {
      retired &= report(ctfs, path);
    }
    warnings.printNew();
    return retired ? 0 : ExitStatus.FAILED;
  }

  private Map<String, String> payload() {
    Map<String, String> payload = new LinkedHashMap<>();
    for (String pair : operands.subList(1, operands.size())) {
      if (!pair.matches("(?s)[\\w.-]+=.*")) {
        throw new UsageException(
            "an ereport is about one device; '" + pair + "' is not of the form key=value");
      }
      payload.put(pair.substring(0, pair.indexOf('=')), pair.substring(pair.indexOf('=') + 1));
    }
    return payload;
  }

  /** Returns whether it is retired. */
  private static boolean report(Ctfs ctfs, String path)
      throws ContractException, InterruptedException {
    DeviceControl.awaitChanges(ctfs, path);
    Node node = ctfs.deviceTree().find(path).orElseThrow();
    Set<NodeFlag> flags = node.status().flags();
    boolean retired = flags.contains(NodeFlag.RETIRED);
    System.out.println(
        path
            + (retired ? " is retired, and " : " is not retired, and is ")
            + (flags.contains(NodeFlag.FENCED) ? "fenced" : node.properties().text("state")));
    boolean faulty = Suspect.all(ctfs).stream().anyMatch(suspect -> suspect.path().equals(path));
    (faulty ? OfflineReport.last(ctfs, path).lines() : List.of("no fault is diagnosed"))
        .forEach(line -> System.out.println("  " + line));
    return retired;
  }
}
