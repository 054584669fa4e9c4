package io.ctfs.contract;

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
}
