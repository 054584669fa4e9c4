package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What {@code ctfs run} leaves behind, however it ends. */
class LeftoversIT {
  /** The polite one needs a helper and the machine to save, and has been stopped. */
  private static final String SERVERS =
      """
      setsid sh -c 'trap "cat /system/ctfs/status >saved; exit" TERM
          sleep 50 & echo $$ >polite; kill -STOP $$; wait' &
      (setsid sh -c 'trap "" TERM; echo $$ >stubborn; exec sleep 50' &)
      until [ -s stubborn ] && [ -s polite ] && grep -q stopped /proc/$(cat polite)/status; do sleep .01; done
      sed -n s/^pid=//p /system/ctfs/status >daemon; echo $$ >command; echo $PPID >keeper
      """;

  @TempDir Path folder;

  @BeforeEach
  void requireRoot() {
    Host.requireProcessContracts();
  }

  /** Its output goes to a file, since Java closes a pipe when the first process has gone. */
  private Child start(String options, String script) {
    return Child.start(
        "setsid",
        "sh",
        "-c",
        "cd \"$1\"; PATH=${0%/*}:$PATH; exec \"$0\" run $2 -- sh -c \"$3\" >log 2>&1",
        Host.CTFS,
        folder.toString(),
        options,
        script);
  }

  private String read(String name) throws IOException {
    return Files.readString(folder.resolve(name)).strip();
  }

  private boolean isRunning(String name) throws IOException {
    return Files.exists(Path.of("/proc", read(name), "exe"));
  }

  private void assertBothAreNamed() throws IOException {
    assertThat(read("log"))
        .contains(
            "ctfs: sent SIGTERM to leftover process " + read("polite") + " (sh)",
            "ctfs: sent SIGTERM to leftover process " + read("stubborn"),
            "ctfs: sent SIGKILL to leftover process " + read("stubborn") + " (sleep)")
        .doesNotContain("process " + read("daemon") + " ", "warning");
  }

  @Test
  void theyGetSigtermAndThenSigkillAndTheCommandsStatusIsKept() throws IOException {
    String script = SERVERS + "grep TracerPid /proc/self/status; exit 7";
    try (Child run = start("--kill-leftovers --grace 2s", script)) {
      assertThat(run.finish().status()).isEqualTo(7);
    }
    assertThat(isRunning("polite") || isRunning("stubborn") || isRunning("daemon")).isFalse();
    assertThat(read("saved")).contains("pid=" + read("daemon"));
    assertThat(read("log")).startsWith("TracerPid:\t0");
    assertBothAreNamed();
  }

  @ParameterizedTest
  @ValueSource(strings = {"$0", "-$0", "$(cat $1/keeper)"})
  void soTheyDoAfterASigkill(String target) throws IOException {
    try (Child run = start("--kill-leftovers --grace=500ms", SERVERS + ": >ready; exec sleep 50")) {
      Child.until(() -> Files.exists(folder.resolve("ready")));
      Child.ok("bash", "-c", "kill -KILL -- " + target, "" + run.pid(), folder.toString());
      assertThat(run.finish().status()).isEqualTo(137);
      for (String name : List.of("command", "polite", "stubborn", "keeper", "daemon")) {
        Child.until(() -> !isRunning(name));
      }
    }
    assertBothAreNamed();
  }

  @Test
  void aProcessThatKeepsForkingAndExitingIsCaught() throws IOException {
    String hopper =
        """
        import os, signal
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        for _ in range(20000):
            os.fork() and os._exit(0)
        """;
    Files.writeString(folder.resolve("hopper.py"), hopper);
    String script = "exec 3>lock; flock 3; " + Host.PYTHON + " hopper.py";
    try (Child run = start("--kill-leftovers --grace 0s", script)) {
      assertThat(run.finish().status()).isZero();
    }
    Child.ok("flock", "--nonblock", folder + "/lock", "true");
    assertThat(read("log")).doesNotContain("warning");
  }

  @ParameterizedTest
  @ValueSource(strings = {"$0", "-$0"})
  void withoutTheFlagASigkillEndsTheCommandAndTheMembersUnderNoorphan(String target)
      throws IOException {
    String script =
        """
        sed -n s/^pid=//p /system/ctfs/status >daemon; echo $$ >command
        setsid sleep 50 & echo $! >bystander
        ctrun -o noorphan -l child sh -c 'setsid sh -c "echo \\$\\$ >member; : >ready; exec sleep 50" & wait'
        sleep 50""";
    try (Child run = start("", script)) {
      Child.until(() -> Files.exists(folder.resolve("ready")));
      Child.ok("bash", "-c", "kill -KILL -- " + target, "" + run.pid());
      Child.until(() -> !isRunning("daemon"));
      assertThat(isRunning("command") || isRunning("member")).isFalse();
      assertThat(isRunning("bystander")).isTrue();
      Child.ok("sh", "-c", "kill " + read("bystander"));
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          --grace 2s                 | --grace needs --kill-leftovers
          --kill-leftovers --grace 5 | --grace: '5' is not a duration
          --kill-leftovers --grace   | --grace: '' is not a duration
          """)
  void mistakesAreExplained(String options, String words) throws IOException {
    try (Child run = start(options, "echo ran")) {
      assertThat(run.finish().status()).isEqualTo(125);
    }
    assertThat(read("log")).startsWith("ctfs: " + words).hasLineCount(1);
  }
}
