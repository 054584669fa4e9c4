package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** On each imitated host, mount and run work or give the cure, and doctor foretells both. */
class HostsIT {
  private static final String SYSTEM = "/system";
  private static final String FOLDER = "a folder";
  private static final String WORKS = "works";

  @TempDir Path folder;

  /** Where a command fails, the table has a part of the cure. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          # host          | mount               | run
          ubuntu          | works               | a folder
          fedora          | works               | /system
          libfuse2-only   | works               | a folder
          no-fusermount   | install fuse3       | /system
          no-libfuse      | install libfuse2    | install libfuse2
          docker          | works               | /system
          docker-apparmor | apparmor=unconfined | apparmor=unconfined
          docker-user     | /etc/passwd         | /system
          podman          | --cap-add SYS_ADMIN | /system
          """)
  void doctorForetellsMountAndRun(String host, String mount, String run) throws IOException {
    String output = PrivateRoot.run(folder, "'" + Host.script("imitate.sh") + "' " + host);
    boolean runs = run.equals(SYSTEM) || run.equals(FOLDER);
    assertThat(output)
        .contains(
            "mount exits with " + (mount.equals(WORKS) ? 0 : 1),
            "run exits with " + (runs ? 0 : 125),
            "doctor exits with " + (mount.equals(WORKS) && runs ? 0 : 1))
        .endsWith("left: ");
    if (!mount.equals(WORKS)) {
      assertThat(said("mount", output)).contains(mount);
      assertThat(said("doctor", output)).containsSubsequence("FAIL", "cure:", mount);
    }
    switch (run) {
      case SYSTEM -> {
        assertThat(said("run", output)).isEqualTo("the machine is at /system");
        assertThat(said("doctor", output)).doesNotContain("ctfs run  ");
      }
      case FOLDER -> {
        assertThat(said("run", output))
            .hasLineCount(2)
            .containsSubsequence("there is no /system", "user namespace", "at " + folder);
        assertThat(said("doctor", output))
            .containsSubsequence("warn  ctfs run", "no /system", "cure:");
      }
      default -> assertThat(said("run", output)).contains(run, "the command was not run");
    }
  }

  private static String said(String command, String output) {
    return output
        .lines()
        .filter(line -> line.startsWith(command + ": "))
        .map(line -> line.substring(command.length() + 2))
        .collect(Collectors.joining("\n"));
  }

  @Test
  void aRunWithoutNamespacesLeavesNothingWhenItIsKilled() throws IOException {
    String script =
        """
        mount -o remount,bind,ro /proc; export TMPDIR=$HOME; cd
        setpriv --reuid 65534 --regid 65534 --clear-groups ctfs run -- sh -c 'ls $HOME; kill -KILL $PPID' || true
        until [ -z "$(ls -A)" ]; do sleep 0.05; done
        echo clean
        """;
    assertThat(PrivateRoot.run(folder, script)).containsSubsequence("\nctfs-run.", "clean");
  }

  @Test
  void aUsersRunDoesNotTakeTheLoopDeviceOfAnotherSystemForItsOwn() throws IOException {
    String script =
        """
        cd; ctfs run -- sh -ec '
            loop=$(losetup --find --show /system/dev/dsk/c1t1d0s0); trap "losetup -d $loop" EXIT
            setpriv --reuid 65534 --regid 65534 --clear-groups ctfs run -- echo inside >said 2>&1'
        sed 's/^/user: /' said
        """;
    assertThat(said("user", PrivateRoot.run(folder, script))).isEqualTo("inside");
  }

  @Test
  void theBuildFetchesLibfuseWithoutRoot() throws IOException {
    String script =
        """
        for file in /usr/lib/*/libfuse.so.2; do mount --bind /dev/null "$(realpath "$file")"; done
        cp '%s/scripts/copy-libfuse' ~; cd
        setpriv --reuid 65534 --regid 65534 --clear-groups ./copy-libfuse copy
        objdump -p copy/libfuse.so.2 | grep SONAME; cat copy/ORIGIN
        """;
    // The private root's /var/lib is empty, as if apt had never been updated.
    assertThat(PrivateRoot.run(folder, script.formatted(Host.PROJECT)))
        .containsSubsequence("SONAME", "libfuse.so.2\nlibfuse2", " 2.9");
  }
}
