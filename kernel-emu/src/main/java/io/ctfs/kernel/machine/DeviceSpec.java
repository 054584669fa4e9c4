package io.ctfs.kernel.machine;

import java.util.List;
import java.util.Optional;

/**
 * A node, as the machine file describes it.
 *
 * @param selfIdentifying whether a stored retire fences it at start-up, and does not take it
 *     offline
 */
public record DeviceSpec(
    DevicePath path,
    DeviceKind kind,
    String driver,
    Optional<String> devid,
    boolean selfIdentifying,
    List<MinorSpec> minors) {
  public DeviceSpec {
    minors = List.copyOf(minors);
  }

  /** A parent that the machine file implies and does not describe. */
  public static DeviceSpec implied(DevicePath path) {
    return new DeviceSpec(
        path, DeviceKind.NEXUS, nodeName(path), Optional.empty(), false, List.of());
  }

  /** The part of a node's name before its unit address: {@code sd} for {@code sd@1,0}. */
  static String nodeName(DevicePath path) {
    return path.name().replaceFirst("@.*", "");
  }
}
