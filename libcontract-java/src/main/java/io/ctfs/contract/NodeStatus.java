package io.ctfs.contract;

import java.util.Locale;
import java.util.Set;

/**
 * One snapshot of a node of the device tree.
 *
 * @param opens the opens of all its minors
 */
public record NodeStatus(
    String path, String driver, int instance, DeviceState state, Set<NodeFlag> flags, int opens) {
  /** Copies the flags. */
  public NodeStatus {
    flags = Set.copyOf(flags);
  }

  static NodeStatus decode(FileRecord status) throws ContractException {
    try {
      return new NodeStatus(
          status.text("path"),
          status.text("driver"),
          (int) status.number("instance"),
          DeviceState.valueOf(status.text("state").toUpperCase(Locale.ROOT)),
          Reply.setOf(status.set("flags"), NodeFlag.class),
          (int) status.number("opens"));
    } catch (IllegalArgumentException e) {
      throw Reply.notUnderstood(status.pairs() + " is not the status of a node");
    }
  }
}
