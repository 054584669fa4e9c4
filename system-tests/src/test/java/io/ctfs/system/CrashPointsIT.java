package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The example that cuts the power under SQLite, on ext4 on a loop device. */
class CrashPointsIT {
  static final String EXAMPLE = "examples/python/crash_points.py ";

  @TempDir Path folder;

  @Test
  void itFindsTheLossUnderSynchronousOffAndNoneUnderFull() throws IOException {
    Host.requireRoot("to mount a loop device");
    Host.require(Files.exists(Path.of("/dev/loop-control")), "loop devices");

    Child.ok(
        "cp", "-r", Host.DIST.toString(), Host.PROJECT + "/examples/python", folder.toString());
    Child.ok("chmod", "-R", "a+rX", folder.toString());

    try (Child full = start("FULL", "random");
        Child off = start("OFF", "none")) {
      Child.Result safe = full.finishWhileItPrints();
      assertThat(safe.output())
          .contains(
              "with 0 committed: ok: 0",
              "with 1 committed: ok: 1",
              "with 2 committed: ok: 2",
              "with 3 committed: ok: 3")
          .doesNotContain("LOST", "CORRUPT")
          .containsPattern("FULL: 0 of \\d\\d+ crash points");
      assertThat(safe.status()).isZero();

      Child.Result unsafe = off.finishWhileItPrints();
      assertThat(unsafe.output())
          .contains("with 3 committed: LOST: 0 found")
          .containsPattern("OFF: [1-9]\\d* of \\d+ crash points");
      assertThat(unsafe.output() + "\n").matches(shownFor("OFF"));
      assertThat(unsafe.status()).isOne();
    }
  }

  /** All that it starts and mounts ends with its namespaces. */
  private Child start(String synchronous, String keep) throws IOException {
    return Child.start(
        "unshare",
        "--mount",
        "--pid",
        "--fork",
        "--kill-child",
        "--mount-proc",
        Host.script("private-root.sh"),
        Files.createDirectory(folder.resolve(synchronous)).toString(),
        "env",
        "PATH=" + folder + "/dist/bin:" + System.getenv("PATH"),
        Host.PYTHON,
        folder + "/python/crash_points.py",
        "--keep=" + keep,
        synchronous);
  }

  /** What the guide shows for this run. */
  private static Pattern shownFor(String synchronous) {
    return Page.read("docs/guides/loop-devices.md").blocks().stream()
        .filter(block -> block.code().startsWith(EXAMPLE + synchronous))
        .flatMap(block -> block.outputPattern().stream())
        .findFirst()
        .orElseThrow();
  }
}
