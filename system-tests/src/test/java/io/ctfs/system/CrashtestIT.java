package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code ctfs crashtest} on a real mount, as an ordinary user. */
class CrashtestIT {
  /** As on Ubuntu, a user can then make a namespace but cannot map its ids. */
  private static final String NO_NAMESPACES = "mount -o remount,bind,ro /proc";

  private static final String REPLACEMENT =
      """
      cat >verify <<'END'
      now=$(cat data/state); echo "found '$now'"
      [ "$now" = new ] || { [ "$now" = old ] && ! grep -q saved "$CTFS_OUTPUT"; }
      END
      replace() {
          steps=$1; shift
          ctfs crashtest --volume data --setup 'echo old >data/state' --check '. ./verify' "$@" -- \\
              sh -c "echo new >data/tmp; $steps; echo saved"
      }
      """;

  @TempDir static Path installation;

  @TempDir Path folder;

  @BeforeAll
  static void install() {
    Host.requireRoot("to act as another user");
    Child.ok(
        "sh",
        "-ec",
        "cp -r \"$0/.\" \"$1\"; \"$1/libexec/share-classes\"; chmod -R a+rX \"$1\"",
        Host.DIST.toString(),
        installation.toString());
  }

  @BeforeEach
  void giveTheFolderAway() {
    Child.ok("install", "-d", "-o", "65534", folder.toString(), folder + "/tmp");
  }

  @AfterEach
  void nothingIsLeft() {
    assertThat(folder.resolve("tmp")).isEmptyDirectory();
  }

  /** Its mounts are private, so the script itself looks for those that are left. */
  private Child start(String host, String script) {
    String prepare =
        """
        mount -t tmpfs none /mnt; mknod -m 666 /mnt/fuse c 10 229; mount --bind /mnt/fuse /dev/fuse
        cd "$0"; eval "$1"
        setpriv --reuid 65534 --regid 65534 --clear-groups bash -c "$2"
        ! grep "$0" /proc/self/mounts
        """;
    return new Child(
        Map.of(
            "PATH", installation + "/bin:" + System.getenv("PATH"),
            "EXAMPLES", installation + "/share/doc/ctfs/examples/crashtest",
            "HOME", folder.toString(),
            "TMPDIR", folder + "/tmp"),
        List.of("unshare", "-m", "sh", "-ec", prepare, folder.toString(), host, script));
  }

  private String runOn(String host, String script) {
    try (Child child = start(host, script + "\necho \"status $?\"")) {
      Child.Result result = child.finish(Child.LONG_PATIENCE);
      assertThat(result.status()).as(result.output()).isZero();
      return result.output();
    }
  }

  private String run(String script) {
    return runOn(":", script);
  }

  @ParameterizedTest
  @ValueSource(strings = {":", NO_NAMESPACES})
  void aCorrectReplacementIsGood(String host) {
    assertThat(
            runOn(host, REPLACEMENT + "replace 'sync data/tmp; mv data/tmp data/state; sync data'"))
        .endsWith("none is bad.\nstatus 0");
  }

  @Test
  void eachCauseIsExplainedAndSavedAndAPipeGetsNoEscapeCodes() {
    assertThat(run(REPLACEMENT + "replace 'mv data/tmp data/state' --save bad --html page"))
        .contains("Cause 1: tmp is not synced before rename(tmp, state)", "| found ''")
        .containsPattern("write\\(tmp, 4 bytes\\), by sh \\(pid [0-9]+\\)")
        .containsPattern("rename\\(tmp, state\\), by mv \\(pid [0-9]+\\)")
        .contains("Cause 2: the folder data is not synced before print(\"saved\")")
        .endsWith("from 2 causes.\nstatus 1")
        .doesNotContain("\033", "states tried");
    assertThat(folder.resolve("bad/cause-1/state")).isEmptyFile();
    assertThat(folder.resolve("bad/cause-2/state")).hasContent("old");
    assertThat(folder.resolve("bad/cause-2.output")).hasContent("saved");
    assertThat(folder.resolve("page"))
        .content()
        .contains("rename(tmp, state)")
        .doesNotContain("src=", "href=\"http");
  }

  @Test
  void theJsonHasTheOutputAndTheChangesInTheirTrueOrder() {
    String script =
        """
        ctfs crashtest --volume data --setup ': >data/log' --check true --limit 1 --json -- \\
            sh -c 'for n in $(seq 300); do echo $n >>data/log; echo $n; done' | /usr/bin/python3 -c '
        import json, sys
        report = json.load(sys.stdin)
        print(report["verdict"], "".join(step["call"][0] for step in report["steps"]))'
        """;
    assertThat(run(script)).isEqualTo("good " + "wp".repeat(300) + "\nstatus 0");
  }

  @Test
  void aTerminalGetsAProgressBar() {
    assertThat(run("script -qec 'ctfs crashtest --volume data --check true -- touch data/a' log"))
        .containsPattern("\\[[#-]{20}] [0-9]+ states tried")
        .endsWith("status 0");
  }

  @Test
  void aCheckThatHangsIsBad() {
    assertThat(
            run(
                "ctfs crashtest --volume data --timeout 2s --check '[ -e data/a ] || sleep 50' -- touch data/a"))
        .contains("did not end within 2s")
        .endsWith("status 1");
  }

  @Test
  void nothingOfACommandIsLeftForTheNext() {
    String script =
        """
        cat >serve <<'END'
        ! { [ -s server ] && kill -0 "$(cat server)"; } && [ ! -e data/recovered ] || exit 1
        (trap '' TERM; setsid sleep 50 3<data & echo $! >server)
        END
        ctfs crashtest --volume data --grace 10ms --setup '. ./serve' \\
            --check '. ./serve; touch data/recovered; sync data' -- sh -c '. ./serve; echo x >data/a' &&
            [ ! -e "/proc/$(cat server)" ]
        """;
    assertThat(run(script)).contains("sent SIGKILL to leftover").endsWith("none is bad.\nstatus 0");
  }

  @ParameterizedTest
  @ValueSource(strings = {":", NO_NAMESPACES})
  void ctrlCReportsWhatWasFoundSoFar(String host) {
    // The check presses it once a bad state has been seen, as a terminal would: for the whole
    // group.
    String script =
        """
        setsid env --default-signal=INT sh -c 'export GROUP=$$; exec ctfs crashtest --volume data --check "$0" -- touch data/a data/b' '
            [ ! -e found ] || { kill -INT -$GROUP; sleep 50; }
            [ -e data/a ] || ! touch found'
        """;
    assertThat(runOn(host, script))
        .contains("Cause 1:", "Interrupted after")
        .endsWith("status 130");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      quoteCharacter = '"',
      value = {
        "--check true -- touch elsewhere; the work has changed nothing in data",
        "--setup 'exit 3' --check true -- touch data/a; the setup exited with 3",
        "--check true -- ./no-such-command; the work exited with 127",
        "--check false -- touch data/a; the check fails with no crash at all",
        "--check true --save data/bad -- touch data/a; must lie apart from the volume",
        "--check true touch data/a; put the work after --"
      })
  void whatProvesNothingIsNoVerdict(String arguments, String reason) {
    assertThat(run("ctfs crashtest --volume data " + arguments))
        .contains(reason)
        .endsWith("status 2");
  }

  /**
   * The verdicts are those of SQLite's manual on {@code PRAGMA synchronous}, and of the others'
   * manuals on their settings.
   */
  @ParameterizedTest
  @CsvSource({
    "sqlite.sh DELETE OFF, corrupt",
    "sqlite.sh DELETE FULL, loses",
    "sqlite.sh DELETE EXTRA, safe",
    "sqlite.sh WAL NORMAL, loses",
    "sqlite.sh WAL FULL, safe",
    "redis.sh always, safe",
    "redis.sh no --limit 10, loses",
    "postgresql.sh on --limit 15, safe",
    "postgresql.sh off --limit 2, loses"
  })
  void realDatabasesGetTheVerdictsOfTheirManuals(String example, String verdict) {
    Host.require(Host.hasLinux(6, 6), "Linux 6.6, for shared maps");
    String tools =
        "command -v sqlite3 && command -v redis-server && ls /usr/lib/postgresql/*/bin/initdb";
    Host.require(
        Child.run("sh", "-c", tools).status() == 0, "sqlite3, redis-server and postgresql");

    String report = run("$EXAMPLES/" + example);

    assertThat(report).endsWith(verdict.equals("safe") ? "status 0" : "status 1");
    assertThat(
            report.contains("malformed") || report.contains("corrupt:")
                ? "corrupt"
                : report.contains(" kept") ? "loses" : "safe")
        .as(report)
        .isEqualTo(verdict);
  }
}
