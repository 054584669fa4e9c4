package io.ctfs.cli.device;

import io.ctfs.cli.common.CommandFailure;
import io.ctfs.contract.DeviceTree;
import java.util.Optional;

/** How the commands take and print the names of devices. */
public final class DeviceNames {
  private DeviceNames() {}

  public static String fmri(String path) {
    return "dev:///" + path;
  }

  /** The shortest name of a node, which may have left the machine. */
  public static String shortest(DeviceTree tree, String path) {
    return at(tree, path).flatMap(node -> node.diskName().or(() -> firstLink(node))).orElse(path);
  }

  private static Optional<String> firstLink(DeviceTree.Node node) {
    return node.minors().stream().flatMap(minor -> minor.link().stream()).findFirst();
  }

  /** The node that has this very path. */
  static Optional<DeviceTree.Node> at(DeviceTree tree, String path) {
    return tree.find(path).filter(node -> node.path().equals(path));
  }

  /** The physical path of the node that the user means. */
  public static String require(DeviceTree tree, String typed) throws CommandFailure {
    return tree.find(typed)
        .orElseThrow(
            () ->
                new CommandFailure(
                    "there is no device '"
                        + typed
                        + "'; give a node, minor, link or FMRI that 'prtconf -v' lists"))
        .path();
  }
}
