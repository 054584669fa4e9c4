package io.ctfs.system;

import io.ctfs.fuse.daemon.FuseMounter;
import io.ctfs.kernel.host.Locations;
import io.ctfs.kernel.host.Mounter;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.junit.jupiter.api.Assumptions;

/** What the machine that runs the tests can do, and where the build has put things. */
final class Host {
  static final Path PROJECT = Path.of(System.getProperty("ctfs.root"));
  static final Path DIST = PROJECT.resolve("target/dist");
  static final String CTFS = DIST.resolve("bin/ctfs").toString();
  static final String JAVA = Path.of(System.getProperty("java.home"), "bin", "java").toString();
  static final String PYTHON = "/usr/bin/python3";

  private static final Set<String> EXPLAINED = ConcurrentHashMap.newKeySet();
  private static List<String> fuseFaults;
  private static List<String> processFaults;

  private Host() {}

  static String script(String name) {
    return PROJECT.resolve("system-tests/src/test/scripts").resolve(name).toString();
  }

  static synchronized void requireFuse() {
    if (fuseFaults == null) {
      fuseFaults = faults(new FuseMounter().checkHost());
      if (fuseFaults.isEmpty()) {
        Path point = Path.of(System.getProperty("java.io.tmpdir"), "system");
        fuseFaults = faults(List.of(new FuseMounter().tryMount(point)));
      }
    }
    require(fuseFaults.isEmpty(), "a mount: " + fuseFaults);
  }

  static void requireRoot(String purpose) {
    requireFuse();
    require(Locations.uid() == 0, "root, " + purpose);
  }

  static synchronized void requireProcessContracts() {
    requireRoot("to follow processes and act as several users");
    if (processFaults == null) {
      processFaults = faults(new FuseMounter().checkProcessContracts());
    }
    require(processFaults.isEmpty(), "all that process contracts use: " + processFaults);
  }

  private static List<String> faults(List<Mounter.Finding> findings) {
    return findings.stream()
        .filter(f -> f.cure().isPresent())
        .map(f -> f.subject() + ": " + f.state())
        .toList();
  }

  /** Skips the test, saying why; or under CI, where nothing may be skipped, fails it. */
  static void require(boolean available, String what) {
    if (!available && "true".equals(System.getenv("CI"))) {
      throw new AssertionError("this test needs " + what);
    }
    if (!available && EXPLAINED.add(what)) {
      System.out.println("Skipping the tests that need " + what);
    }
    Assumptions.assumeTrue(available, "this test needs " + what);
  }

  /** Whether Linux is this version or a later one. */
  static boolean hasLinux(int major, int minor) {
    String[] parts = System.getProperty("os.version").split("\\D+", -1);
    int[] running = {Integer.parseInt(parts[0]), Integer.parseInt(parts[1])};
    return Arrays.compare(running, new int[] {major, minor}) >= 0;
  }
}
