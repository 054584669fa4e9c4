package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** {@code ctfs demo} from an installation, on a host where any user can use FUSE. */
final class InstalledDemo {
  /**
   * A shell's commands that run the {@code ctfs} in the PATH. $ROOT is an empty folder. The user is
   * nobody, as fusermount needs one who has a name.
   */
  static final String AS_ROOT_AND_AS_A_USER =
      """
      for uid in 0 65534; do
        echo "demo as $uid"
        unshare --mount '%s' "$ROOT" setpriv --reuid $uid --regid $uid --clear-groups ctfs demo
      done
      """
          .formatted(Host.script("private-root.sh"));

  private InstalledDemo() {}

  /** Links to the command from this folder, which must hold the installation, and runs it. */
  static void assertRunsThroughALink(Path ctfs, Path folder) throws IOException {
    Path bin = Files.createDirectory(folder.resolve("bin"));
    Path root = Files.createDirectory(folder.resolve("root"));
    Files.createSymbolicLink(bin.resolve("ctfs"), ctfs);
    Child.ok("chmod", "-R", "a+rX", folder.toString());
    String script = "PATH=$0:$PATH ROOT=$1\n" + AS_ROOT_AND_AS_A_USER;
    assertRan(Child.ok(Child.LONG_PATIENCE, "sh", "-ec", script, bin.toString(), root.toString()));
  }

  /** Without FUSE the demo would fall back on simulated processes, which does not count. */
  static void assertRan(String output) {
    assertThat(output)
        .containsSubsequence(
            "demo as 0",
            "real process",
            "c1t1d0s0 is offline",
            "intact",
            "demo as 65534",
            "real process",
            "c1t1d0s0 is offline",
            "intact")
        .doesNotContain("\033");
  }
}
