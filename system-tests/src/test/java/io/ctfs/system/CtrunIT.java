package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The options and the endings of {@code ctrun}. */
@Timeout(90)
class CtrunIT {
  private static final String CRASH = "ulimit -c 0; echo ran; kill -ABRT $$";

  /** Prints those of the pids in the file $0 that still run. It starts no process to do so. */
  private static final String SURVIVORS =
      "while read -r pid; do [ ! -e /proc/$pid/exe ] || echo $pid survives; done <$0";

  private static Mount mount;

  @BeforeAll
  static void mount() {
    Host.requireProcessContracts();
    mount = new Mount().start();
  }

  @AfterAll
  static void unmount() {
    if (mount != null) {
      mount.close();
    }
  }

  private static Child.Result shell(String script, String name) {
    return mount.run("/bin/bash", "-c", script, mount.folder.resolve(name).toString(), CRASH);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          125 | -l none -o noorphan true | would kill the command at once
          125 | -t true                  | -t needs -r
          125 | -i none,core true        | none cannot be mixed
          125 | -f fork true             | (expected one of: core, signal, hwerr)
          125 | -r 08 true               | '08' is not a count
          125 | -r -1 true               | '-1' is not a count
          125 | -r 4294967297 true       | is not a count
          125 | -r 2 -o pgrponly true    | goes with neither
          125 | --verbose true           | unknown option '--verbose'
          125 | -o                       | -o needs a value
          125 | -v                       | COMMAND is missing
          126 | /etc/passwd              | /etc/passwd: Permission denied
          127 | -l none no-such-command  | no-such-command: No such file
          124 | -a 2000000000 true       | there is no such process contract
          124 | -a 1 true                | it has not been inherited
          0   | -l=ch -i e,ex,,e -- true | -i has e twice
          """)
  void eachMistakeHasItsStatusAndItsWords(int status, String arguments, String words) {
    Child.Result result = mount.run(("ctrun " + arguments).split(" ", -1));
    assertThat(result.status()).isEqualTo(status);
    assertThat(result.output()).startsWith("ctrun: ").contains(words);
  }

  @Test
  void aMessageShowsWhatCannotBeSeen() {
    assertThat(shell("ctrun $'\\e[2J\\n\\xff\\xc3\\xa9\\xe2\\x80\\xae'", "").output())
        .contains("^u001b[2J^u000a^udcffé^u202e: No such file".replace('^', '\\'));
  }

  @Test
  void theCommandIsNotRunWithoutItsContract() {
    String script = "CTFS_MOUNT=$0 ctrun echo ran; echo $?; ctrun -A $(printf %09000d 1) echo ran";
    Child.Result result = shell(script, "nowhere");
    assertThat(result.output())
        .containsSubsequence("ctfs is not running at", "124", "it is too long")
        .doesNotContain("ran");
    assertThat(result.status()).isEqualTo(124);

    try (Mount small = new Mount()) {
      small.start("--config", small.machineFile("[limits]\ncontracts_per_user = 2\n"));
      Child.Result full = small.run("ctrun", "ctrun", "ctrun", "echo", "ran");
      assertThat(full.output())
          .startsWith("ctrun: cannot create a contract")
          .contains("contracts_per_user")
          .doesNotContain("ran");
      assertThat(full.status()).isEqualTo(124);
    }
  }

  @ParameterizedTest
  @CsvSource({"1, 1", "0x2, 2", "010, 8"})
  void aCountIsReadAsInC(String count, int runs) {
    assertThat(mount.run("ctrun", "-r", count, "-f", "core", "sh", "-c", CRASH).output().lines())
        .hasSize(runs);
  }

  @ParameterizedTest
  @CsvSource({"core, that needs -f signal", "signal, no outsider is known to have sent it"})
  void itSaysWhyASigkillHasCausedNoRestart(String fatal, String why) {
    assertThat(mount.run("ctrun", "-v", "-r", "2", "-f", fatal, "sh", "-c", "kill -9 $$").output())
        .endsWith("the command died of SIGKILL, and is not restarted: " + why)
        .doesNotContain("ptrace");
  }

  @Test
  void underPgrponlyAnEventIsNotCalledFatal() {
    assertThat(mount.run("ctrun", "-v", "-o", "pgrponly", "-f", "core", "sh", "-c", CRASH).output())
        .contains("dumped core")
        .doesNotContain("fatal");
  }

  @Test
  void underNoorphanTheMembersAreDeadWhenItReturns() {
    String script =
        """
        for round in {1..10}; do
            ctrun -o noorphan -l child sh -c 'for i in 1 2 3; do setsid sleep 50 & echo $!; done >$0' $0
            %s
        done; wc -l <$0"""
            .formatted(SURVIVORS);
    assertThat(shell(script, "returned").output()).isEqualTo("3");
  }

  @ParameterizedTest
  @ValueSource(strings = {"child", "contract"})
  void soTheyAreWhenASignalEndsIt(String lifetime) {
    String script =
        """
        exec 2>/dev/null
        for signal in TERM HUP USR1; do
            ctrun -o noorphan -l %s sh -c 'setsid sleep 50 & echo $! >$0; kill -$1 $PPID; wait' $0 $signal
            echo $?; %s
        done"""
            .formatted(lifetime, SURVIVORS);
    assertThat(shell(script, "signalled").output().lines()).containsExactly("143", "129", "138");
  }

  @Test
  void outputThatNobodyReadsStopsNeitherTheWaitNorASignal() {
    String script =
        """
        exec 2>/dev/null; mkfifo $0; exec 3<>$0 4>$0
        dd if=/dev/zero of=$0 oflag=nonblock bs=4096 count=1000
        ctrun -v -o noorphan true >&4 &
        until ctstat -t process | grep -q " $! "; do :; done
        kill $!; wait $!; echo $?
        exec 3<&-; ctrun -v sh -c 'exit 7' >&4; echo $?""";
    assertThat(shell(script, "pipe").output().lines()).containsExactly("143", "7");
  }

  /** The first holder exits, so its regent inherits the contract, whatever noorphan says. */
  @ParameterizedTest
  @CsvSource({"core, hwerr, 2", "hwerr, core, 1"})
  void anAdoptedContractRestartsByItsOwnFatalSet(String its, String given, int runs) {
    Path gate = mount.folder.resolve("gate-" + its);
    String script =
        """
        mkfifo $0
        id=$(ctrun -v -l child -o inherit,noorphan -f %s sh -c '(read x <$0; exec sh -c "$1") >&2 &' $0 "$1")
        exec ctrun -v -a ${id##* } -r 2 -f %s echo ran"""
            .formatted(its, given);
    try (Child regent =
        mount.launch("ctrun", "-o", "regent", "bash", "-c", script, gate.toString(), CRASH)) {
      regent.awaitOutput("adopted contract id");
      Child.ok("sh", "-c", "echo >$0", gate.toString());
      Child.Result result = regent.finish();
      assertThat(result.output().lines().filter("ran"::equals)).hasSize(runs);
      assertThat(result.status()).isZero();
    }
  }

  @Test
  void itStartsWithLittleMemory() {
    assertThat(shell("ulimit -v 20000; ctrun echo ran", "").output()).isEqualTo("ran");
  }
}
