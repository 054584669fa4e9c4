package io.ctfs.system;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * A root folder of a test's own, with a moved copy of ctfs, and /dev/fuse as most hosts have it.
 */
final class PrivateRoot {
  private PrivateRoot() {}

  /**
   * Runs a script as root. Whatever it starts ends with it, as it has its own PID namespace too.
   */
  static String run(Path folder, String script) throws IOException {
    Host.requireRoot("to make a mount namespace");
    Child.ok("cp", "-r", Host.DIST.toString(), folder + "/moved dist");
    Child.ok("install", "-d", "-o", "65534", folder + "/home");
    Child.ok("chmod", "755", folder.toString());
    return Child.ok(
        Child.LONG_PATIENCE,
        "unshare",
        "--mount",
        "--pid",
        "--fork",
        "--kill-child",
        "--mount-proc",
        Host.script("private-root.sh"),
        Files.createDirectory(folder.resolve("root")).toString(),
        "env",
        "HOME=" + folder + "/home",
        "PATH=" + folder + "/moved dist/bin:" + System.getenv("PATH"),
        "EXAMPLES=" + Host.PROJECT + "/examples",
        "bash",
        "-ec",
        script);
  }
}
