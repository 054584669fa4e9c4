package io.ctfs.cli;

import io.ctfs.kernel.base.SetupException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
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
    description = "List disks and their controllers, take them offline and online, or swap a disk.",
    footer = {
      "  cfgadm -al",
      "  cfgadm -c unconfigure c1::dsk/c1t1d0",
      "  cfgadm -c configure c1t1d0s0",
      "  cfgadm -c disconnect c3",
      "  cfgadm -x replace_device c1::dsk/c1t1d0"
    })
public final class Cfgadm implements Callable<Integer> {
  private static final int UNSUPPORTED = 2;
  private static final int USAGE = 3;
  private static final String ROW = "%-30s %-12s %-12s %-12s %-10s";

  /** What {@code -c} takes. */
  static final class Functions implements Iterable<String> {
    static final List<String> ALL = List.of("configure", "unconfigure", "connect", "disconnect");

    @Override
    public Iterator<String> iterator() {
      return ALL.iterator();
    }
  }

  /** What {@code -x} takes. */
  static final class HardwareFunctions implements Iterable<String> {
    static final List<String> ALL = List.of("remove_device", "insert_device", "replace_device");

    @Override
    public Iterator<String> iterator() {
      return ALL.iterator();
    }
  }

  @Option(names = "-l", description = "List, which is the default.")
  private boolean list;

  @Option(names = "-a", description = "Also list the disks of each controller.")
  private boolean all;

  @Option(names = "-v", description = "Add each one's physical path.")
  private boolean verbose;

  @Option(
      names = "-c",
      paramLabel = "FUNCTION",
      completionCandidates = Functions.class,
      description =
          "unconfigure takes it offline, and configure brings it online. disconnect takes it offline and keeps it so until connect or configure.")
  private @Nullable String function;

  @Option(
      names = "-x",
      paramLabel = "HW_FUNCTION",
      completionCandidates = HardwareFunctions.class,
      description =
          "remove_device takes a disk offline and pulls it out. insert_device puts a disk back, or all of a controller's, and brings it online unless it is retired. replace_device pulls a disk out and puts in a new, blank one, which counts as a repair.")
  private @Nullable String hardwareFunction;

  @Option(names = "-y", description = "Accepted and ignored: cfgadm asks for no confirmation.")
  boolean yes;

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
    String action = function != null ? function : hardwareFunction;
    if (action != null) {
      if (list || (function != null && hardwareFunction != null)) {
        throw new Cli.UsageException("choose one of -l, -c and -x");
      }
      if (operands.isEmpty()) {
        throw new Cli.UsageException(
            (function != null ? "-c" : "-x") + " needs an attachment point");
      }
      if (function != null && Set.of("insert", "remove").contains(function)) {
        return unsupported(function + "; use -x " + function + "_device");
      }
      List<String> known = function != null ? Functions.ALL : HardwareFunctions.ALL;
      if (!known.contains(action)) {
        throw new Cli.UsageException(
            (function != null ? "-c" : "-x")
                + " takes one of "
                + String.join(", ", known)
                + ", not '"
                + action
                + "'");
      }
    }
    MountView mount = MountView.find();
    var names = new DeviceNames(mount);
    List<AttachmentPoint> points = AttachmentPoint.all(names);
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
    if (action == null) {
      print(
          points.stream().filter(point -> !point.isRemoved() && isListed(point, chosen)).toList());
      return 0;
    }
    if (Set.of("remove_device", "replace_device").contains(action)) {
      for (String path : chosen) {
        if (points.stream().noneMatch(point -> point.isDisk() && point.path().equals(path))) {
          return unsupported(action + " takes a disk, and " + path + " is none");
        }
      }
    }
    var changes = new Reconfiguration(mount, action, force);
    for (String path : chosen) {
      if (!changes.perform(path)) {
        return Cli.FAILED;
      }
    }
    return 0;
  }

  private static int unsupported(String what) {
    System.err.println("cfgadm: Configuration operation not supported: " + what);
    return UNSUPPORTED;
  }

  private boolean isListed(AttachmentPoint point, List<String> chosen) {
    boolean inScope =
        chosen.isEmpty() || chosen.stream().anyMatch(top -> point.path().startsWith(top + "/"));
    return chosen.contains(point.path()) || (inScope && (all || !point.isDisk()));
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
                              p.receptacle(),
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
                point.receptacle(),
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
}
