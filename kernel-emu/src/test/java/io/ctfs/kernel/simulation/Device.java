package io.ctfs.kernel.simulation;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * One {@code [[device]]} of a random machine.
 *
 * @param below the minors that its driver opens, or the adapters of a multipath disk
 * @param extra more lines for its table
 */
record Device(String path, Role role, List<String> minors, List<String> below, String extra) {
  static final String CRITICAL_MOUNT = "/usr";

  enum Role {
    NEXUS,
    DISK,
    WIDGET,
    MULTIPATH,
    MIRROR,
    /** A driver that closes its handle and agrees. */
    AGREEING,
    /** A driver that agrees, and keeps its handle. */
    CLINGING,
    VETOING,
    /** A driver that vetoes every other time. */
    FICKLE,
    /** A driver that asks its own consumers. */
    RELAYING;

    boolean isScripted() {
      return compareTo(AGREEING) >= 0;
    }
  }

  List<String> minorPaths() {
    return minors.stream().map(minor -> path + ":" + minor).toList();
  }

  /** Where its file system is mounted, if it has one. */
  Optional<String> mountPoint() {
    return minors.stream().flatMap(minor -> mountPoint(minor).stream()).findFirst();
  }

  /** A minor named after a folder has a file system. */
  private Optional<String> mountPoint(String minor) {
    return switch (minor) {
      case "usr" -> Optional.of(CRITICAL_MOUNT);
      case "export" -> Optional.of("/export/" + path.substring(path.lastIndexOf('@') + 1));
      default -> Optional.empty();
    };
  }

  /** The names by which RCM knows its minors. */
  List<String> minorResources() {
    return minorPaths().stream().map(minor -> "/devices" + minor).toList();
  }

  /** Those, and the mount point of a file system that can let go. */
  List<String> resources() {
    Optional<String> point = mountPoint().filter(found -> !found.equals(CRITICAL_MOUNT));
    return Stream.concat(minorResources().stream(), point.stream()).toList();
  }

  String toml() {
    String table =
        switch (role) {
          case NEXUS -> "kind = \"nexus\"\n";
          case DISK -> "";
          case WIDGET -> "kind = \"other\"\n";
          case MULTIPATH -> "paths = " + belowAsList("");
          case MIRROR -> "class = \"mirror\"\nproperties.sides = " + belowAsList("/devices");
          default ->
              "class = \"%s\"\nproperties.role = \"%s\"\nproperties.exported = \"%s\"\nproperties.below = %s"
                  .formatted(
                      ScriptedDriver.class.getName(), role, minors.get(0), belowAsList("/devices"));
        };
    String minorTables =
        minors.stream()
            .map(name -> "{name = \"" + name + "\", mode = \"0666\"" + minorTerms(name) + "}")
            .collect(joining(", ", "minor = [", "]\n"));
    return "[[device]]\npath = \"%s\"\n%s%s%s"
        .formatted(path, table, extra, minors.isEmpty() ? "" : minorTables);
  }

  private String minorTerms(String name) {
    return (role == Role.MIRROR || role.isScripted()
            ? ""
            : ", size = \"" + DiskModel.Range.ALL.bytes() + "B\"")
        + mountPoint(name).map(point -> ", mount = \"" + point + "\"").orElse("");
  }

  private String belowAsList(String prefix) {
    return below.stream().map(name -> '"' + prefix + name + '"').collect(joining(", ", "[", "]\n"));
  }
}
