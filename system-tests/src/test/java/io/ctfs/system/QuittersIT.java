package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Threaded programs end at random moments, also while the daemon restarts, and no child is frozen,
 * lost or remembered. {@code -Dctfs.runs=20000 -Dctfs.restarts=50} makes it a long run.
 */
class QuittersIT {
  private static final int RUNS = Integer.getInteger("ctfs.runs", 200);
  private static final int RESTARTS = Integer.getInteger("ctfs.restarts", 1);
  private static final long SEED = Long.getLong("ctfs.seed", 1);

  @ParameterizedTest
  @ValueSource(strings = {"connector", "ptrace"})
  void everyChildRunsInTheRightContractAndEndsBeforeThatIsEmpty(String source) throws IOException {
    Host.requireProcessContracts();
    try (var mount = new Mount(source)) {
      mount.startDetached("96m");
      List<String> command =
          new ArrayList<>(
              List.of(
                  Host.PYTHON,
                  Host.script("quitters.py"),
                  compile(mount),
                  "" + SEED,
                  "" + RUNS,
                  "" + RESTARTS));
      command.addAll(List.of(mount.command("--daemon")));
      try (Child stress = mount.launch(command.toArray(String[]::new))) {
        Child.Result result = stress.finishWhileItPrints();
        assertThat(result.status()).as(result.output()).isZero();
        assertThat(result.output()).contains("'runs': " + RUNS);
      }

      long daemon = Long.parseLong(Child.ok("sed", "-n", "s/^pid=//p", mount.path("ctfs/status")));
      assertThat(Footprint.of(daemon).objects().keySet())
          .contains("io.ctfs.fuse.process.ProcessFollower")
          .noneMatch(name -> name.matches(".*\\.(Tracee|TracedProcess|Newborn|FollowedProcess)"));
      assertThat(Files.readAllLines(mount.state.resolve("daemon.log")))
          .allMatch(line -> line.contains(" INFO "));
    }
  }

  private static String compile(Mount mount) {
    String program = mount.folder.resolve("quitters").toString();
    Child.ok(
        "cc",
        "-D_GNU_SOURCE",
        "-pthread",
        "-I" + Host.DIST.resolve("include"),
        Host.PROJECT.resolve("system-tests/src/test/c/quitters.c").toString(),
        Host.DIST.resolve("lib/libcontract.so.1").toString(),
        "-Wl,-rpath," + Host.DIST.resolve("lib"),
        "-o",
        program);
    return program;
  }
}
