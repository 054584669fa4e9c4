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
  void sigtermReachesTheCommandAndTheDaemonEnds() {
    try (Child run =
        Child.start(
            Host.CTFS, "run", "--", "sh", "-c", "grep ^pid= /system/ctfs/status; exec sleep 40")) {
      run.awaitOutput("pid=");
      long daemon = Long.parseLong(run.output().strip().substring("pid=".length()));
      run.signal("TERM");
      assertThat(run.finish().status()).isEqualTo(143);
      assertThat(ProcessHandle.of(daemon)).isEmpty();
    }
  }

  @Test
  void anOrdinaryUserCanUseIt() {
    String setUp =
        """
        mount -t tmpfs none "$1"; mknod -m 666 "$1/fuse" c 10 229; mount --bind "$1/fuse" /dev/fuse
        cp -a "$0" "$1/dist"; cd /
        setpriv --reuid 65534 --regid 65534 --clear-groups "$1/dist/bin/ctfs" run -- ls /system/dev/dsk
        """;
    assertThat(
            Child.ok(
                "unshare", "--mount", "sh", "-ec", setUp, Host.DIST.toString(), folder.toString()))
        .contains("c1t1d0s0");
  }

  @Test
  void mistakesAreExplained() {
    Child.Result noDashes = Child.run(Host.CTFS, "run", "make");
    assertThat(noDashes.status()).isEqualTo(2);
    assertThat(noDashes.output()).contains("ctfs run -- make");
    Child.Result noMachine = Child.run(Host.CTFS, "run", "--config", "/no/such.toml", "--", "true");
    assertThat(noMachine.status()).isEqualTo(125);
    assertThat(noMachine.output()).contains("/no/such.toml");
  }
}
