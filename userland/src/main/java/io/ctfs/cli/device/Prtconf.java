package io.ctfs.cli.device;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.cli.common.CommandFailure;
import io.ctfs.cli.common.CommandRunner;
import io.ctfs.cli.common.ExitStatus;
import io.ctfs.cli.common.HelpOptions;
import io.ctfs.cli.common.Json;
import io.ctfs.cli.common.Mounts;
import io.ctfs.cli.common.OptionParser;
import io.ctfs.cli.common.PlainFlags;
import io.ctfs.contract.DeviceTree;
import io.ctfs.contract.DeviceTree.Minor;
import io.ctfs.contract.DeviceTree.Node;
import io.ctfs.contract.FileRecord;
import io.ctfs.contract.NodeFlag;
import io.ctfs.contract.NodeStatus;
import java.io.BufferedReader;
import java.io.FileReader;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code prtconf}. It exits with 0, or with 1 for a bad option or path. */
@Command(
    name = "prtconf",
    description = "Print the device tree.",
    footer = {"  prtconf", "  prtconf -v /dev/dsk/c1t1d0s0", "  prtconf -ac /pci@0/scsi@1"})
public final class Prtconf implements Callable<Integer> {
  private static final List<String> PROPERTIES =
      List.of(
          "path",
          "state",
          "flags",
          "devid",
          "multipath",
          "paths",
          "online_paths",
          "faulted_paths",
          "mirror",
          "resync_percent");

  private static final String INDENT = "    ";

  @Option(names = "-v", description = "Add properties and minors.")
  private boolean verbose;

  @Option(names = "-D", description = "Name each node's driver, in place of its state.")
  private boolean drivers;

  @Option(names = "-P", description = "Include the children of pseudo.")
  private boolean pseudo;

  @Option(names = "-a", description = "With a device, add its ancestors.")
  private boolean ancestors;

  @Option(names = "-c", description = "With a device, add its children.")
  private boolean children;

  @Option(names = "--json", description = "Write a JSON array of nodes.")
  private boolean json;

  @Parameters(arity = "0..1", paramLabel = "DEVICE", description = "A node, minor, link or FMRI.")
  private @Nullable String device;

  @Mixin final HelpOptions help = new HelpOptions();

  private Prtconf() {}

  public static void main(String[] args) {
    var prtconf = new Prtconf();
    var flags = new PlainFlags(List.of(args));
    prtconf.verbose = flags.take("-v");
    prtconf.drivers = flags.take("-D");
    prtconf.pseudo = flags.take("-P");
    prtconf.json = flags.take("--json");
    if (flags.areAllTaken()) {
      CommandRunner.run("prtconf", prtconf);
    } else {
      OptionParser.run(new Prtconf(), ExitStatus.FAILED, args);
    }
  }

  @Override
  public Integer call() throws CommandFailure, IOException {
    DeviceTree tree = Mounts.connect().deviceTree();
    String top = device == null ? "" : DeviceNames.require(tree, device);
    List<Node> shown = new ArrayList<>(tree.nodes());
    shown.removeIf(node -> !isShown(node.path(), top));
    if (json) {
      System.out.println(Json.of(shown.stream().map(Prtconf::asJson).toList()));
      return 0;
    }
    if (device == null) {
      System.out.println("System Configuration:  ctfs  i86pc");
      System.out.println("Memory size: " + memoryInMegabytes() + " Megabytes");
      System.out.println("System Peripherals (Software Nodes):");
      System.out.println();
    }
    boolean fromRoot = device == null || ancestors;
    if (fromRoot) {
      System.out.println("i86pc");
    }
    for (Node node : shown) {
      print(node, INDENT.repeat(depth(node.path()) - (fromRoot ? 0 : depth(top))));
    }
    return 0;
  }

  private boolean isShown(String path, String top) {
    if (top.isEmpty()) {
      return pseudo || !path.startsWith("/pseudo/");
    }
    return path.equals(top)
        || (children && path.startsWith(top + "/"))
        || (ancestors && top.startsWith(path + "/"));
  }

  private static int depth(String path) {
    return path.split("/", -1).length - 1;
  }

  private static long memoryInMegabytes() throws IOException {
    try (var memory = new BufferedReader(new FileReader("/proc/meminfo", UTF_8))) {
      String total = memory.readLine();
      return Long.parseLong(total.replace("MemTotal:", "").replace("kB", "").strip()) / 1024;
    }
  }

  private void print(Node node, String indent) {
    NodeStatus status = node.status();
    String state =
        status.flags().contains(NodeFlag.RETIRED)
            ? " (retired)"
            : switch (status.state()) {
              case OFFLINE -> " (driver not attached)";
              case DEGRADED -> " (degraded)";
              case ONLINE -> "";
            };
    String name = node.path().substring(node.path().lastIndexOf('/') + 1).split("@", -1)[0];
    System.out.println(
        indent
            + name
            + ", instance #"
            + status.instance()
            + (drivers ? " (driver name: " + status.driver() + ")" : state));
    if (verbose) {
      details(node).forEach(line -> System.out.println(indent + INDENT + line));
    }
  }

  private static List<String> details(Node node) {
    List<String> lines = new ArrayList<>(List.of("Hardware properties:"));
    for (var property : node.properties().pairs().entrySet()) {
      if (isProperty(property.getKey())) {
        lines.add(INDENT + "name='" + property.getKey() + "' type=string items=1");
        lines.add(INDENT.repeat(2) + "value='" + property.getValue() + "'");
      }
    }
    if (!node.minors().isEmpty()) {
      lines.add("Device Minor Nodes:");
    }
    for (Minor minor : node.minors()) {
      lines.add(INDENT + "dev=(0," + minor.number() + ")");
      lines.add(INDENT.repeat(2) + "dev_path=" + node.path() + ":" + minor.name());
      minor.link().ifPresent(link -> lines.add(INDENT.repeat(3) + "dev_link=/dev/" + link));
    }
    return lines;
  }

  /** The keys about a mirror's sides start with {@code side} and a number. */
  private static boolean isProperty(String key) {
    return PROPERTIES.contains(key) || (key.startsWith("side") && key.matches("side[0-9].*"));
  }

  private static Map<String, Object> asJson(Node node) {
    FileRecord properties = node.properties();
    Map<String, Object> object = new LinkedHashMap<>(properties.pairs());
    object.put("instance", node.status().instance());
    object.put("opens", node.status().opens());
    IoCounts.KEYS.forEach(
        key -> object.computeIfPresent(key, (same, text) -> properties.number(key)));
    object.put("flags", properties.set("flags"));
    object.put("retired", node.status().flags().contains(NodeFlag.RETIRED));
    List.of("paths", "online_paths").forEach(key -> object.replace(key, properties.words(key)));
    object.put("minors", node.minors().stream().map(Prtconf::asJson).toList());
    return object;
  }

  private static Map<String, Object> asJson(Minor minor) {
    return Json.object("name", minor.name(), "link", minor.link().orElse(""), "size", minor.size());
  }
}
