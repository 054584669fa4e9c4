package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The scripts that the guide to scripting offers to copy. */
class ScriptsIT {
  private static final String BOUNDARY = Host.PROJECT + "/examples/shell/boundary.sh";
  private static final String SUPERVISE = Host.PROJECT + "/examples/shell/supervise.sh";

  private static Mount mount;

  @BeforeAll
  static void mountIt() {
    Host.requireProcessContracts();
    mount = new Mount().start();
  }

  @AfterAll
  static void unmount() {
    if (mount != null) {
      mount.close();
    }
  }

  /** Waits for the line that has this word in front for the so manyth time, and gives its rest. */
  private static String nth(Child child, String word, int number) {
    Child.until(
        () -> child.output().lines().filter(line -> line.startsWith(word + " ")).count() >= number);
    return child
        .output()
        .lines()
        .filter(line -> line.startsWith(word + " "))
        .toList()
        .get(number - 1)
        .substring(word.length() + 1);
  }

  private static boolean isMember(String pid) {
    Path file = mount.point.resolve("proc/" + pid);
    return Files.exists(file)
        && Child.run("grep", "-qvx", "ctid=1\\|pid=.*\\|held=.*", file.toString()).status() == 0;
  }

  private static void kill(String signal, String pid) {
    Child.ok("sh", "-c", "kill -s " + signal + " " + pid);
  }

  @ParameterizedTest
  @ValueSource(strings = {"/bin/dash", "/bin/bash"})
  void theBoundaryPassesOnInputAndStatusAndKillsTheRestOfACrash(String shell) {
    String script =
        """
        ulimit -c 0
        boundary() { "$0" "$script" "$@"; echo "status $?"; }
        script=$1
        echo input | boundary cat
        boundary sh -c '(sleep 0.1; echo late) & exit 7'
        boundary true
        boundary no-such-command 2>/dev/null
        boundary sh -c 'sleep 300 & kill -ABRT $$' 2>/dev/null
        boundary sh -c 'sh -c "while kill -0 $$; do sleep 0.05; done 2>/dev/null; kill -ABRT \\$\\$" &'
        """;
    assertThat(mount.ok("/bin/sh", "-c", script, shell, BOUNDARY))
        .matches(
            "input\nstatus 0\nlate\nstatus 7\nstatus 0\nstatus 127\nstatus 134\nprocess \\d+ crashed; the rest are killed\nstatus 1");
  }

  @ParameterizedTest
  @ValueSource(strings = {"/bin/dash", "/bin/bash"})
  void theSupervisorRestartsAdoptsAndStopsGracefully(String shell) {
    String service =
        "ulimit -c 0; trap 'echo saved; exit' TERM; sleep 300 & echo \"worker $!\"; wait";
    String again =
        "until \"$0\" -c 'echo \"supervisor $$\"; exec \"$@\"' - \"$0\" \"$@\"; do :; done";
    try (Child regent =
        mount.launch(
            "ctrun",
            "-o",
            "regent,noorphan",
            "sh",
            "-c",
            again,
            shell,
            SUPERVISE,
            "sh",
            "-c",
            service)) {
      kill("ABRT", nth(regent, "worker", 1));
      String worker = nth(regent, "worker", 2);
      String contract = nth(regent, "supervise.sh: started", 2);

      kill("KILL", nth(regent, "supervisor", 1));
      assertThat(nth(regent, "supervise.sh: adopted", 1)).isEqualTo(contract);
      assertThat(isMember(worker)).isTrue();

      kill("TERM", nth(regent, "supervisor", 2));
      Child.Result result = regent.finish();
      assertThat(result.status()).isZero();
      assertThat(result.output()).endsWith("saved\nsupervise.sh: stopped " + contract);
      assertThat(isMember(worker)).isFalse();
    }
  }

  @Test
  void theSupervisorKillsAServiceThatWillNotStop() {
    try (Child supervisor =
        mount.launch(
            "/usr/bin/env",
            "GRACE=0",
            "sh",
            SUPERVISE,
            "sh",
            "-c",
            "trap '' TERM; echo \"deaf $$\"; exec sleep 300")) {
      String deaf = nth(supervisor, "deaf", 1);
      supervisor.signal("TERM");
      assertThat(supervisor.finish().status()).isZero();
      assertThat(isMember(deaf)).isFalse();
    }
  }

  @Test
  void theAsyncioHolderGoesOnAfterARefusedOfflineAndLetsGoAtTheNext() {
    String disk = mount.path("dev/dsk/c1t1d0s0");
    try (Child holder =
        mount.launch(Host.PYTHON, Host.PROJECT + "/examples/python/hold_disk_asyncio.py", disk)) {
      nth(holder, "holding", 1);
      assertThat(
              Child.run(
                      "bash",
                      "-c",
                      "exec 3<\"$0\"; echo offline >\"$1\"",
                      disk,
                      mount.path("devices" + Mount.DISK + "/ctl"))
                  .output())
          .contains("busy");
      nth(holder, "holding", 2);

      assertThat(mount.change(Mount.DISK, "offline").status()).isZero();
      assertThat(holder.finish())
          .isEqualTo(
              new Child.Result(
                  0,
                  "holding %s\noffline\nthe disk stays\nholding %1$s\noffline\nthe disk has gone"
                      .formatted(disk)));
    }
  }
}
