package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** {@code ctfs run}. */
class RunIT {
  private static final int CAP_SYS_PTRACE = 19;

  @TempDir Path folder;

  @BeforeEach
  void requireRoot() {
    Host.requireProcessContracts();
  }

  @Test
  void theCommandGetsItsWordsInputAndOptionsAndNothingIsLeft() throws IOException {
    boolean hadSystem = Files.exists(Path.of("/system"));
    String script = "cat /system/ctfs/status -; printf '[%s]' \"$@\" \"$PWD\" \"$name\"; exit 7";
    Child.Result result =
        Child.run(
            "sh",
            "-c",
            "cd \"$1\"; echo typed | name=n TMPDIR=$1 CTFS_MOUNT=/none \"$0\" run --max-quanta 3 -- sh -c \"$2\" sh 'a b' '' --",
            Host.CTFS,
            folder.toString(),
            script);
    assertThat(result.status()).isEqualTo(7);
    assertThat(result.output()).contains("max_quanta=3", "typed", "[a b][][--][" + folder + "][n]");
    assertThat(folder).isEmptyDirectory();
    assertThat(Files.exists(Path.of("/system"))).isEqualTo(hadSystem);
  }

  @Test
  void itEndsWithItsDaemonWheneverItIsSignalled() {
    assertThat(Child.ok(Host.PYTHON, Host.script("interrupts.py"), Host.CTFS).lines())
        .containsExactly(
            "starting: -15",
            "SIGINT to the group: -2",
            "SIGTERM to it alone: 143",
            "again and again: 129",
            "Ctrl-C arrived: 1");
  }

  @Test
  void theDaemonEndsIfItIsKilled() {
    String script = "sed -n s/^pid=//p /system/ctfs/status; echo ready; exec cat >&- 2>&-";
    try (Child run = Child.start(Host.CTFS, "run", "--", "sh", "-c", script)) {
      run.awaitOutput("ready");
      Path daemon = Path.of("/proc", run.output().lines().findFirst().orElseThrow(), "exe");
      assertThat(daemon).exists();
      run.signal("KILL");
      Child.until(() -> !Files.exists(daemon));
    }
  }

  /** Under Yama, only that capability lets the daemon trace the command. */
  @Test
  void anOrdinaryUsersDaemonHasCapabilitiesAndTheCommandHasNone() {
    String setUp =
        """
        mount -t tmpfs none "$1"; mknod -m 666 "$1/fuse" c 10 229; mount --bind "$1/fuse" /dev/fuse
        cp -a "$0" "$1/dist"; cd /
        setpriv --reuid 61001 --regid 61002 --clear-groups --bounding-set -all "$1/dist/bin/ctfs" run -- sh -ec "$2"
        """;
    String command =
        """
        ls /system/dev/dsk; stat -c 'owner %u' /system/ctfs/ctl; grep -E '^(Uid|Gid|Cap)' /proc/self/status
        sed -n 's/^CapEff:/daemon/p' /proc/$(sed -n s/^pid=//p /system/ctfs/status)/status
        """;
    String output =
        Child.ok(
            "unshare", "--mount", "sh", "-ec", setUp, "" + Host.DIST, folder.toString(), command);
    assertThat(output).contains("c1t1d0s0", "owner 61001", "Uid:\t61001\t61001", "Gid:\t61002");
    assertThat(output.lines().filter(line -> line.startsWith("Cap")))
        .hasSize(5)
        .allMatch(line -> line.endsWith("\t0000000000000000"));
    long daemon = Long.parseLong(output.replaceFirst("(?s).*daemon\t", ""), 16);
    assertThat(daemon >> CAP_SYS_PTRACE & 1).isOne();
  }

  @Test
  void theLibraryIsFoundByNameAndOnlyOurOptionsReachTheDaemon() {
    String command =
        """
        import ctypes, os
        ctypes.CDLL("libcontract.so.1")
        print(os.environ["LD_LIBRARY_PATH"])
        for file in "cmdline", "environ":
            print(open(f"/proc/{int(open('pid').read())}/{file}").read().split("\\0"))
        """;
    String script =
        """
        cd "$1"; export LD_LIBRARY_PATH=/mine CTFS_JAVA_OPTIONS="-XX:+UseParallelGC -Dours='a b'"
        export JAVA_TOOL_OPTIONS=-Dtheirs JDK_JAVA_OPTIONS=-Dtheirs _JAVA_OPTIONS=-Dtheirs
        exec "$0" run --daemon --pid-file pid -- "$2" -c "$3"
        """;
    assertThat(Child.ok("sh", "-c", script, Host.CTFS, folder.toString(), Host.PYTHON, command))
        .startsWith("/mine:")
        .contains("'-XX:+UseParallelGC', '-Dours=a b'")
        .doesNotContain("theirs");
  }

  @Test
  void mistakesAreExplained() {
    Child.Result noDashes = Child.run(Host.CTFS, "run", "make");
    assertThat(noDashes.status()).isEqualTo(2);
    assertThat(noDashes.output()).contains("ctfs run -- make");
    Child.Result noMachine =
        Child.run(Host.CTFS, "run", "--config", "/no/such.toml", "--", "echo", "RAN");
    assertThat(noMachine.status()).isEqualTo(125);
    assertThat(noMachine.output()).contains("/no/such.toml").doesNotContain("RAN");
    assertThat(Child.run(Host.CTFS, "run", "--", "/no/such"))
        .isEqualTo(
            new Child.Result(127, "ctfs: failed to execute /no/such: No such file or directory"));
    assertThat(Child.run("env", "CTFS_JAVA_OPTIONS=Xmx1g", Host.CTFS, "--version"))
        .isEqualTo(
            new Child.Result(1, "ctfs: CTFS_JAVA_OPTIONS: 'Xmx1g' is not an option of Java"));
  }
}
