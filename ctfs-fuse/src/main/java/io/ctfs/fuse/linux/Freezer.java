package io.ctfs.fuse.linux;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.kernel.host.MountTable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/** The freezers of both versions of cgroups. Either interrupts a call without any signal. */
public final class Freezer {
  private static final Pattern MEMBERSHIP =
      Pattern.compile("(?md)^\\d+:((?:[^:\n]*,)?freezer(?:,[^:\n]*)?|):/(.*)$");

  /** The hierarchies, which are mounted long before any daemon starts. */
  private static final List<MountTable.Entry> MOUNTS = mounts();

  private Freezer() {}

  private static List<MountTable.Entry> mounts() {
    try {
      return MountTable.entries().stream()
          .filter(mount -> mount.type().startsWith("cgroup"))
          .toList();
    } catch (IOException noProc) {
      return List.of();
    }
  }

  /** Whether a freezer is waiting for this thread. */
  public static boolean wants(int tid) {
    return MEMBERSHIP
        .matcher(read(Path.of("/proc/" + tid + "/cgroup")))
        .results()
        .anyMatch(line -> MOUNTS.stream().anyMatch(mount -> isFreezing(line, mount)));
  }

  private static boolean isFreezing(MatchResult line, MountTable.Entry mount) {
    boolean unified = line.group(1).isEmpty();
    if (unified != mount.type().equals("cgroup2")) {
      return false;
    }
    try {
      // Version 2 shows the order only in the cgroup that was given it.
      for (Path cgroup = mount.point().resolve(line.group(2)).normalize();
          cgroup != null && cgroup.startsWith(mount.point());
          cgroup = cgroup.getParent()) {
        if (unified
            ? read(cgroup.resolve("cgroup.freeze")).startsWith("1")
            : read(cgroup.resolve("freezer.state")).startsWith("F")) {
          return true;
        }
      }
      return false;
    } catch (InvalidPathException unnameable) {
      return false;
    }
  }

  private static String read(Path file) {
    try {
      return new String(Files.readAllBytes(file), UTF_8);
    } catch (IOException absent) {
      return "";
    }
  }
}
