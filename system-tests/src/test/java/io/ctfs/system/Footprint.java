package io.ctfs.system;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * What a daemon takes of the machine.
 *
 * @param heapKib after a full collection
 * @param objects how many live objects each class has
 */
record Footprint(
    long heapKib, long residentKib, long threads, long descriptors, Map<String, Long> objects) {
  private static final Pattern CLASS = Pattern.compile("(?m)^ *\\d+: +(\\d+) +(\\d+) +(\\S+)");

  static Footprint of(long pid) throws IOException {
    String jcmd = Path.of(Host.JAVA).resolveSibling("jcmd").toString();
    Map<String, Long> objects = new TreeMap<>();
    long bytes = 0;
    for (var row = CLASS.matcher(Child.ok(jcmd, "" + pid, "GC.class_histogram")); row.find(); ) {
      objects.merge(row.group(3), Long.parseLong(row.group(1)), Long::sum);
      bytes += Long.parseLong(row.group(2));
    }
    return new Footprint(
        bytes >> 10, status(pid, "VmRSS"), threads(pid), descriptors(pid), objects);
  }

  static long threads(long pid) throws IOException {
    return status(pid, "Threads");
  }

  static long descriptors(long pid) throws IOException {
    try (Stream<Path> open = Files.list(Path.of("/proc/" + pid + "/fd"))) {
      return open.count();
    }
  }

  private static long status(long pid, String key) throws IOException {
    return Pattern.compile(key + ":\\s+(\\d+)")
        .matcher(Files.readString(Path.of("/proc/" + pid + "/status")))
        .results()
        .mapToLong(found -> Long.parseLong(found.group(1)))
        .findFirst()
        .orElseThrow();
  }

  @Override
  public String toString() {
    return "heap %d KiB, resident %d KiB, %d threads, %d descriptors"
        .formatted(heapKib, residentKib, threads, descriptors);
  }
}
