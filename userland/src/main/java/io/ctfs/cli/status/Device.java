package io.ctfs.cli.status;

import io.ctfs.cli.device.IoCounts;
import io.ctfs.contract.FileRecord;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * One node, with all that the mount's lists say of it.
 *
 * @param name its link if it has one, and else its path
 * @param minors their records in {@code ctfs/minors}
 * @param users those who have it open
 * @param rates since the last reading, if there was one
 */
record Device(
    String name,
    FileRecord status,
    List<FileRecord> minors,
    Health health,
    List<String> users,
    IoCounts totals,
    Optional<IoCounts> rates) {
  /** One side of a mirror, by its name in the machine file. */
  record Side(String name, String state, String lacks) {}

  String path() {
    return status.text("path");
  }

  /** Whether it holds data. A controller does not, and is shown only when it is in trouble. */
  boolean hasMinors() {
    return !minors.isEmpty();
  }

  List<Side> sides() {
    List<Side> sides = new ArrayList<>();
    for (String key = "side0"; !status.text(key).isEmpty(); key = "side" + sides.size()) {
      sides.add(
          new Side(status.text(key), status.text(key + "_state"), status.text(key + "_lacks")));
    }
    return sides;
  }

  /** The mount points of its volumes. */
  List<String> volumes() {
    return minors.stream()
        .map(minor -> minor.text("volume"))
        .filter(text -> !text.isEmpty())
        .toList();
  }
}
