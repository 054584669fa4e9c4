package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A command starts under a wrapper as it does alone: a probe's whole report is the same. */
class InheritanceIT {
  private static final int STARTS = 9;

  @TempDir static Path folder;

  @BeforeAll
  static void compileTheProbe() {
    Host.requireProcessContracts();
    Child.ok(
        "cc",
        "-Wall",
        "-Werror",
        "-o",
        folder + "/probe",
        Host.PROJECT.resolve("system-tests/src/test/c/probe.c").toString());
  }

  private static String[] compare(String starts, String... wrapper) {
    return Stream.concat(
            Stream.of(Host.PYTHON, Host.script("starts.py"), folder + "/probe", starts),
            Stream.of(wrapper))
        .toArray(String[]::new);
  }

  @Test
  void ctrunChangesNothing() {
    String ctrun = Host.DIST.resolve("bin/ctrun").toString();
    try (Mount mount = new Mount().start()) {
      for (String[] command :
          List.of(compare("all", ctrun), compare("all", ctrun, "-o", "noorphan", "-l", "child"))) {
        assertThat(mount.ok(command).lines())
            .hasSize(STARTS)
            .allSatisfy(line -> assertThat(line).matches("\\w+: same"));
      }
    }
  }

  @Test
  void ctfsRunOnlyAddsTheLibrarysFolder() throws IOException {
    String added = ": +variable LD_LIBRARY_PATH=" + Host.DIST.toRealPath() + "/lib";
    assertThat(Child.ok(compare("all", Host.CTFS, "run", "--")).lines())
        .hasSize(STARTS)
        .allSatisfy(line -> assertThat(line).matches("\\w+" + Pattern.quote(added)));
    assertThat(Child.ok(compare("in_the_foreground", Host.CTFS, "run", "--kill-leftovers", "--")))
        .isEqualTo("in_the_foreground" + added);
  }
}
