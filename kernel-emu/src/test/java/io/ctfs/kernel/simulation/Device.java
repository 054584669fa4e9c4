package io.ctfs.kernel.simulation;

import static java.util.stream.Collectors.joining;

import java.util.List;

/**
 * One {@code [[device]]} of a random machine.
 *
 * @param below the minors that its driver opens, or the adapters of a multipath disk
 * @param extra more lines for its table
 */
record Device(String path, Role role, List<String> minors, List<String> below, String extra) {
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

  String toml() {
    String table =
        switch (role) {
          case NEXUS -> "kind = \"nexus\"\n";
          case DISK -> "";
          case WIDGET -> "kind = \"other\"\n";
          case MULTIPATH -> "paths = " + belowAsList("");
          case MIRROR -> "class = \"mirror\"\nproperties.sides = " + belowAsList("/devices");
          default ->
              "class = \"%s\"\nproperties.role = \"%s\"\nproperties.below = %s"
                  .formatted(ScriptedDriver.class.getName(), role, belowAsList("/devices"));
        };
    String minorTables =
        minors.stream()
            .map(name -> "{name = \"" + name + "\", mode = \"0666\"" + minorTerms(name) + "}")
            .collect(joining(", ", "minor = [", "]\n"));
    return "[[device]]\npath = \"%s\"\n%s%s%s"
        .formatted(path, table, extra, minors.isEmpty() ? "" : minorTables);
  }

  /** A minor named after a folder has a file system, which is mounted there. */
  private String minorTerms(String name) {
    return (role == Role.MIRROR || role.isScripted() ? "" : ", size = \"512B\"")
        + (name.length() > 1 ? ", mount = \"/" + name + "\"" : "");
  }

  private String belowAsList(String prefix) {
    return below.stream().map(name -> '"' + prefix + name + '"').collect(joining(", ", "[", "]\n"));
  }
}
