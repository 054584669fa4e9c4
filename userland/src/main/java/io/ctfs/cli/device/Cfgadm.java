package io.ctfs.cli.device;

import io.ctfs.cli.common.CommandFailure;
import io.ctfs.cli.common.ExitStatus;
import io.ctfs.cli.common.HelpOptions;
import io.ctfs.cli.common.Mounts;
import io.ctfs.cli.common.OptionParser;
import io.ctfs.cli.common.UsageException;
import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.DeviceTree;
import io.ctfs.contract.DeviceTree.Node;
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
    OptionParser.run(new Cfgadm(), USAGE, args);
  }

  @Override
  public Integer call() throws CommandFailure, ContractException, InterruptedException {
    String action = function != null ? function : hardwareFunction;
    if (action != null) {
      if (list || (function != null && hardwareFunction != null)) {
        throw new UsageException("choose one of -l, -c and -x");
      }
      if (operands.isEmpty()) {
        throw new UsageException((function != null ? "-c" : "-x") + " needs an attachment point");
      }
      if (function != null && Set.of("insert", "remove").contains(function)) {
        return unsupported(function + "; use -x " + function + "_device");
      }
      List<String> known = function != null ? Functions.ALL : HardwareFunctions.ALL;
      if (!known.contains(action)) {
        throw new UsageException(
            (function != null ? "-c" : "-x")
                + " takes one of "
                + String.join(", ", known)
                + ", not '"
                + action
                + "'");
      }
    }
    Ctfs ctfs = Mounts.connect();
    DeviceTree tree = ctfs.deviceTree();
    List<AttachmentPoint> points = AttachmentPoint.all(tree);
    List<String> chosen = new ArrayList<>();
    for (String operand : operands) {
      chosen.add(
          points.stream()
              .filter(point -> point.id().equals(operand))
              .map(AttachmentPoint::path)
              .findFirst()
              .or(() -> tree.find(operand).map(Node::path))
              .orElseThrow(() -> new CommandFailure("Attachment point not found: " + operand)));
    }
    if (action == null) {
      List<AttachmentPoint> listed =
          points.stream().filter(point -> !point.isRemoved() && isListed(point, chosen)).toList();
      if (json) {
        AttachmentPointList.printJson(listed);
      } else {
        AttachmentPointList.printTable(listed, verbose);
      }
      return 0;
    }
    if (Set.of("remove_device", "replace_device").contains(action)) {
      for (String path : chosen) {
        if (points.stream().noneMatch(point -> point.isDisk() && point.path().equals(path))) {
          return unsupported(action + " takes a disk, and " + path + " is none");
        }
      }
    }
    var changes = new Reconfiguration(ctfs, action, force);
    for (String path : chosen) {
      if (!changes.perform(path)) {
        return ExitStatus.FAILED;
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
}
