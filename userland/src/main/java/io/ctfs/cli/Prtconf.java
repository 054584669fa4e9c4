package io.ctfs.cli;

import io.ctfs.kernel.base.SetupException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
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
  private static final String PROPERTIES =
      "path|state|flags|devid|multipath|(online_|faulted_)?paths|mirror|side[0-9].*|resync_percent";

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
    if (args.length == 0) {
      Cli.runUnparsed("prtconf", new Prtconf());
    } else {
      new Cli(new Prtconf(), Cli.FAILED).run(args);
    }
  }

  @Override
  public Integer call() throws SetupException, IOException {
    var names = new DeviceNames(MountView.find());
    String top = device == null ? "" : names.require(device);
    List<Row> shown =
        names.nodes().stream().filter(node -> isShown(node.get("path"), top)).toList();
    if (json) {
      System.out.println(Json.of(shown.stream().map(node -> asJson(node, names)).toList()));
      return 0;
    }
    if (device == null) {
      System.out.printf(
          "System Configuration:  ctfs  i86pc%nMemory size: %d Megabytes%nSystem Peripherals (Software Nodes):%n%n",
          memoryInMegabytes());
    }
    boolean fromRoot = device == null || ancestors;
    if (fromRoot) {
      System.out.println("i86pc");
    }
    for (Row node : shown) {
      print(node, names, INDENT.repeat(depth(node.get("path")) - (fromRoot ? 0 : depth(top))));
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
    return (int) path.chars().filter(c -> c == '/').count();
  }

  private static long memoryInMegabytes() throws IOException {
    return Long.parseLong(
            Files.readAllLines(Path.of("/proc/meminfo")).get(0).replaceAll("[^0-9]", ""))
        / 1024;
  }

  private void print(Row node, DeviceNames names, String indent) {
    String path = node.get("path");
    String state =
        node.set("flags").contains("retired")
            ? " (retired)"
            : node.is("state", "offline") ? " (driver not attached)" : "";
    String name = path.substring(path.lastIndexOf('/') + 1).replaceFirst("@.*", "");
    System.out.println(
        indent
            + name
            + ", instance #"
            + node.get("instance")
            + (drivers ? " (driver name: " + node.get("driver") + ")" : state));
    if (!verbose) {
      return;
    }
    List<String> lines = new ArrayList<>(List.of("Hardware properties:"));
    for (String key : node.pairs().keySet()) {
      if (key.matches(PROPERTIES)) {
        lines.addAll(
            List.of(
                INDENT + "name='" + key + "' type=string items=1",
                INDENT.repeat(2) + "value='" + node.get(key) + "'"));
      }
    }
    if (!names.minorsOf(path).isEmpty()) {
      lines.add("Device Minor Nodes:");
    }
    for (Row minor : names.minorsOf(path)) {
      lines.addAll(
          List.of(
              INDENT + "dev=(0," + minor.get("dev") + ")",
              INDENT.repeat(2) + "dev_path=" + path + ":" + minor.get("name")));
      if (!minor.get("link").isEmpty()) {
        lines.add(INDENT.repeat(3) + "dev_link=/dev/" + minor.get("link"));
      }
    }
    lines.forEach(line -> System.out.println(indent + INDENT + line));
  }

  private static Map<String, Object> asJson(Row node, DeviceNames names) {
    Map<String, Object> object = new LinkedHashMap<>(node.pairs());
    object.putAll(
        Json.object(
            "instance",
            node.number("instance"),
            "opens",
            node.number("opens"),
            "flags",
            node.set("flags"),
            "retired",
            node.set("flags").contains("retired")));
    List.of("paths", "online_paths").forEach(key -> object.replace(key, node.words(key)));
    object.put(
        "minors",
        names.minorsOf(node.get("path")).stream()
            .map(
                minor ->
                    Json.object(
                        "name",
                        minor.get("name"),
                        "link",
                        minor.get("link"),
                        "size",
                        minor.number("size")))
            .toList());
    return object;
  }
}
