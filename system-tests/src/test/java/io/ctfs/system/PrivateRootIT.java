package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * What needs the real /system, another user or a broken host: each in a mount namespace of its own.
 */
class PrivateRootIT {
  private static final String AS_USER = "setpriv --reuid 65534 --regid 65534 --clear-groups ";

  @TempDir Path folder;

  private String run(String script) throws IOException {
    return PrivateRoot.run(folder, script);
  }

  @Test
  void theShellLoopRunsOnSystemUnderBashAndDash() throws IOException {
    String output =
        run(
            """
            ctfs mount --daemon
            node=/system/devices/pci@0/scsi@1/sd@1,0
            for shell in bash dash; do
                $shell "$EXAMPLES/shell/hold-disk.sh" &
                until grep -qx opens=1 $node/status; do sleep 0.01; done
                echo fault fault.io.disk.predictive-failure /pci@0/scsi@1/sd@1,0 >/system/fm/ctl
                wait $!
                ctfs log | grep -c "of $shell (pid $!) agrees"
                grep flags $node/status
                echo unretire >$node/ctl
            done
            ctfs unmount
            ls /var/lib/ctfs/retire_store
            """);
    assertThat(output.lines())
        .containsExactly(
            "ctfs is mounted at /system",
            "1",
            "flags=retired,offline",
            "1",
            "flags=retired,offline",
            "/var/lib/ctfs/retire_store");
  }

  @Test
  void anOrdinaryUserHasAMountOfTheirOwnWithAllPrivileges() throws IOException {
    String output =
        run(
            "export XDG_RUNTIME_DIR=$HOME; "
                + AS_USER
                + """
                bash -ec '
                ctfs doctor >/dev/null
                ctfs mount --daemon
                cd $HOME/ctfs
                echo hello >dev/dsk/c1t1d0s0
                head -n 1 dev/dsk/c1t1d0s0
                echo retire >devices/pci@0/scsi@3/ctl
                ctfs log | grep -c "scsi@3 is offline"
                ctfs unmount
                tail -n 1 ~/.local/state/ctfs/retire_store
                cd /; ctfs demo | sed -n 1p'
                """);
    assertThat(output)
        .startsWith(
            "ctfs is mounted at "
                + folder
                + "/home/ctfs\nhello\n1\npath=/pci@0/scsi@3\nctfs is mounted on a temporary folder");
  }

  @Test
  void theExamplesFindAnOrdinaryUsersMount() throws IOException {
    String output =
        run(
            """
            cp -r "$EXAMPLES"/{c,python,shell} $HOME; chmod -R a+rX $HOME; cd $HOME
            ln -s ../moved\\ dist dist
            cc c/hold-disk.c -Idist/include dist/lib/libcontract.so.1 -Wl,-rpath,$HOME/dist/lib
            export XDG_RUNTIME_DIR=$HOME; \
            """
                + AS_USER
                + """
                bash -ec '
                ctfs mount --daemon >/dev/null
                node=ctfs/devices/pci@0/scsi@1/sd@1,0
                for example in "sh shell/hold-disk.sh" "/usr/bin/python3 python/hold_disk.py" ./a.out; do
                    $example ctfs/dev/dsk/c1t1d0s0 >/dev/null &
                    until grep -qx opens=1 $node/status; do kill -0 $!; sleep 0.01; done
                    echo retire >$node/ctl
                    wait $!
                    grep flags $node/status
                    echo unretire >$node/ctl
                done
                ctfs unmount'
                """);
    assertThat(output.lines()).hasSize(3).containsOnly("flags=retired,offline");
  }

  @Test
  void anotherUserCanUseRootsMountButNotStopIt() throws IOException {
    String output =
        run(
            "ctfs mount --daemon; "
                + AS_USER
                + "sh -c 'echo hi >/system/dev/widget; head -n 1 /system/dev/widget; ! ctfs unmount /system'; ctfs unmount");
    assertThat(output)
        .endsWith("hi\nctfs: only root and the user who mounted it can unmount /system");
  }

  @Test
  void withoutFuseDoctorGivesTheCureAndTheDemoRunsEmbedded() throws IOException {
    String output =
        run(
            "chmod 600 /fuse; "
                + AS_USER
                + "sh -ec '! ctfs doctor $HOME/m; ! ctfs mount $HOME/m; ctfs demo'");
    assertThat(output)
        .containsSubsequence(
            "FAIL  FUSE device",
            "cure: run 'chmod 666 /dev/fuse'",
            "ctfs: FUSE device: cannot open",
            "runs on the embedded kernel, because FUSE",
            "is fenced",
            "intact",
            "skips this: it needs a mount that can follow processes");
  }

  @Test
  void withoutFuseTheReadmeDoesNotClaimToHaveKilledADaemon() throws IOException {
    String claim = "leftover";
    String example =
        Page.read("README.md").blocks().stream()
            .map(Page.Block::code)
            .filter(code -> code.contains(claim))
            .findFirst()
            .orElseThrow();
    assertThat(run("chmod 600 /fuse; " + AS_USER + "sh <<'END' || true\n" + example + "END"))
        .contains("ctfs: FUSE device: cannot open")
        .doesNotContain(claim);
  }

  /** It prints a line from a process that has left its session and its parent, then "over". */
  private static final String WAIT_FOR_A_DAEMON =
      """
      ctrun sh -c '(setsid sh -c "while [ -e /proc/$$ ]; do :; done; echo daemon" &)'
      echo over
      """;

  @Test
  void rootInAContainerHasProcessContractsThroughPtrace() throws IOException {
    String output =
        run(
            "ctfs doctor | grep ptrace; ctfs mount --daemon; grep source /system/ctfs/status\n"
                + WAIT_FOR_A_DAEMON
                + "ctfs unmount; ! ctfs mount --process-source connector");
    assertThat(output)
        .containsSubsequence(
            "the source is ptrace",
            "process_source=ptrace\ndaemon\nover",
            "ctfs: --process-source connector: ");
  }

  @Test
  void soHasAnOrdinaryUserOnAMountOfTheirOwn() throws IOException {
    Files.writeString(
        folder.resolve("script"), "ctfs mount --daemon\n" + WAIT_FOR_A_DAEMON + "ctfs unmount");
    assertThat(run("export XDG_RUNTIME_DIR=$HOME; " + AS_USER + "sh -e $HOME/../script"))
        .endsWith("\ndaemon\nover");
  }

  @Test
  void wherePtraceIsForbiddenTooTheyAreRefusedAndDoctorGivesTheCure() throws IOException {
    String output =
        run(
            "%s '%s' ptrace sh -ec 'ctfs doctor | cat; ctfs mount --daemon; ctrun true || echo status $?; ctfs unmount'"
                .formatted(Host.PYTHON, Host.script("forbid.py")));
    assertThat(output)
        .containsSubsequence(
            "warn  process events",
            "a seccomp filter forbids ptrace",
            "there are no process contracts",
            "--cap-add SYS_PTRACE",
            "ctrun: ",
            "status 124");
  }
}
