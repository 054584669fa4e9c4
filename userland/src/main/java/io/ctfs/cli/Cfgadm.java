package io.ctfs.cli;

import io.ctfs.contract.ContractException;
import io.ctfs.contract.Errno;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.machine.DeviceAliases.DiskName;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/**
 * {@code cfgadm}. It exits with 0, with 1 for a failure, with 2 for what it does not support, or
 * with 3 for bad usage.
 */
@Command(
    name = "cfgadm",
    description = "List disks and their controllers, or take them offline and online.",
    footer = {
      "  cfgadm -al",
      "  cfgadm -c unconfigure c1::dsk/c1t1d0",
      "  cfgadm -c configure c1t1d0s0"
    })
public final class Cfgadm implements Callable<Integer> {
  private static final int UNSUPPORTED = 2;
  private static final int USAGE = 3;
  private static final String ROW = "%-30s %-12s %-12s %-12s %-10s";

  /** A controller or a disk. */
  private record AttachmentPoint(String id, String type, Row node, String physicalId) {
    String path() {
      return node.get("path");
    }

    boolean isDisk() {
      return type.equals("disk");
    }

    String occupant() {
      return node.is("state", "offline") && !isRetired() ? "unconfigured" : "configured";
    }

    String condition() {
      return isRetired() ? "failed" : "unknown";
    }

    boolean isRetired() {
      return node.set("flags").contains("retired");
    }
  }

  @Option(names = "-l", description = "List, which is the default.")
  private boolean list;

  @Option(names = "-a", description = "Also list the disks of each controller.")
  private boolean all;

  @Option(names = "-v", description = "Add each one's physical path.")
  private boolean verbose;

  @Option(names = "-c", paramLabel = "FUNCTION", description = "configure or unconfigure.")
  private @Nullable String function;

  @Option(
      names = "-f",
      description = "Ask RCM's clients to try harder. It overrides no veto and no open.")
  private boolean force;

  @Option(names = "--json", description = "List as a JSON array.")
  private boolean json;

  @Parameters(
      paramLabel = "AP_ID",
      description = "An attachment point, or a node, minor, link or FMRI.")
  private List<String> operands = new ArrayList<>();

  @Mixin final HelpOptions help = new HelpOptions();

  private Cfgadm() {}

  public static void main(String[] args) {
    new Cli(new Cfgadm(), USAGE).run(args);
  }

  @Override
  public Integer call() throws SetupException, InterruptedException {
    if (function != null && (list || operands.isEmpty())) {
      throw new Cli.UsageException(list ? "choose -l or -c" : "-c needs an attachment point");
    }
    if (function != null
        && Set.of("insert", "remove", "connect", "disconnect").contains(function)) {
      System.err.println("cfgadm: Configuration operation not supported: " + function);
      return UNSUPPORTED;
    }
    if (function != null && !Set.of("configure", "unconfigure").contains(function)) {
      throw new Cli.UsageException("-c takes configure or unconfigure, not '" + function + "'");
    }
    MountView mount = MountView.find();
    var names = new DeviceNames(mount);
    List<AttachmentPoint> points = attachmentPoints(names);
    List<String> chosen = new ArrayList<>();
    for (String operand : operands) {
      chosen.add(
          points.stream()
              .filter(point -> point.id().equals(operand))
              .map(AttachmentPoint::path)
              .findFirst()
              .or(() -> names.find(operand))
              .orElseThrow(() -> new SetupException("Attachment point not found: " + operand)));
    }
    if (function == null) {
      print(points.stream().filter(point -> isListed(point, chosen)).toList());
      return 0;
    }
    for (String path : chosen) {
      if (!change(mount, path, function.equals("configure"))) {
        return Cli.FAILED;
      }
    }
    return 0;
  }

  private boolean isListed(AttachmentPoint point, List<String> chosen) {
    boolean inScope =
        chosen.isEmpty() || chosen.stream().anyMatch(top -> point.path().startsWith(top + "/"));
    return chosen.contains(point.path()) || (inScope && (all || !point.isDisk()));
  }

  /**
   * A controller is named after its disks' links. One whose disks have no such name gets a free
   * number.
   */
  private static List<AttachmentPoint> attachmentPoints(DeviceNames names) {
    Map<String, List<Row>> disks = new LinkedHashMap<>();
    for (Row node : names.nodes()) {
      String path = node.get("path");
      if (node.is("kind", "disk")
          && !path.startsWith("/pseudo/")
          && !node.set("flags").contains("removed")) {
        disks
            .computeIfAbsent(path.substring(0, path.lastIndexOf('/')), parent -> new ArrayList<>())
            .add(node);
      }
    }
    Set<String> reserved =
        names.nodes().stream()
            .flatMap(node -> names.diskName(node.get("path")).stream())
            .map(DiskName::controller)
            .collect(Collectors.toSet());
    Set<String> used = new HashSet<>();
    List<AttachmentPoint> points = new ArrayList<>();
    disks.forEach(
        (parent, below) -> {
          Stream<String> named =
              below.stream()
                  .flatMap(disk -> names.diskName(disk.get("path")).stream())
                  .map(DiskName::controller);
          Stream<String> free =
              IntStream.iterate(0, n -> n + 1)
                  .mapToObj(n -> "c" + n)
                  .filter(id -> !reserved.contains(id));
          String controller =
              Stream.concat(named, free).filter(id -> !used.contains(id)).findFirst().orElseThrow();
          used.add(controller);
          String physical = "/devices" + parent + ":scsi";
          names.nodes().stream()
              .filter(node -> node.is("path", parent))
              .forEach(
                  node -> points.add(new AttachmentPoint(controller, "scsi-bus", node, physical)));
          for (Row disk : below) {
            String name =
                "::"
                    + names
                        .diskName(disk.get("path"))
                        .map(known -> "dsk/" + known.disk())
                        .orElse(disk.get("path").substring(parent.length() + 1));
            points.add(new AttachmentPoint(controller + name, "disk", disk, physical + name));
          }
        });
    points.sort(Comparator.comparing(AttachmentPoint::id));
    return points;
  }

  private void print(List<AttachmentPoint> points) {
    if (json) {
      System.out.println(
          Json.of(
              points.stream()
                  .map(
                      p ->
                          Json.object(
                              "ap_id",
                              p.id(),
                              "type",
                              p.type(),
                              "receptacle",
                              "connected",
                              "occupant",
                              p.occupant(),
                              "condition",
                              p.condition(),
                              "path",
                              p.path()))
                  .toList()));
      return;
    }
    printRow("Ap_Id", "Type", "Receptacle", "Occupant", "Condition", "Phys_Id");
    points.forEach(
        point ->
            printRow(
                point.id(),
                point.type(),
                "connected",
                point.occupant(),
                point.condition(),
                point.physicalId()));
  }

  private void printRow(
      String id,
      String type,
      String receptacle,
      String occupant,
      String condition,
      String physicalId) {
    System.out.println(
        (ROW.formatted(id, type, receptacle, occupant, condition)
                + (verbose ? " " + physicalId : ""))
            .stripTrailing());
  }

  private boolean change(MountView mount, String path, boolean configure)
      throws SetupException, InterruptedException {
    try {
      Waiting.forCommand(
          mount,
          path,
          "devices" + path + "/ctl",
          configure ? "online" : "offline",
          force && !configure ? new Object[] {"force"} : new Object[0]);
      return true;
    } catch (ContractException e) {
      List<Row> refusals =
          e.errno() != Errno.EBUSY
              ? List.of()
              : Why.of(mount, path).withRole("vetoed").stream()
                  .filter(party -> party.is("framework", "rcm"))
                  .toList();
      if (refusals.isEmpty()) {
        String errno =
            e.errno() == Errno.EBUSY
                ? "Device busy"
                : e.errno() == Errno.EPERM
                    ? "Insufficient privileges"
                    : "No such device or address";
        System.err.printf(
            "cfgadm: Hardware specific failure: failed to %s SCSI device: %s%n  %s%n",
            function, errno, e.getMessage());
      } else {
        String table = "%-30s  %s%n";
        System.err.printf(
            "cfgadm: Component system is busy, try again: failed to offline: %n" + table + table,
            "Resource",
            "Information",
            "-".repeat(30),
            "-".repeat(30));
        refusals.forEach(
            party ->
                System.err.printf(
                    table,
                    "/devices" + party.get("node"),
                    party.get("who") + ": " + party.get("reason")));
      }
      return false;
    }
  }
}
