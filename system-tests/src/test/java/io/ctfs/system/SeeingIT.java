package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** ctfs status, ctstat --tree and ctfs log CTID. The tests share a machine, and no disk. */
class SeeingIT {
  private static Mount mount;

  @BeforeAll
  static void mountIt() {
    mount = new Mount();
    mount.start("--volume", "c4t0d0=" + mount.folder.resolve("data"));
  }

  @AfterAll
  static void unmount() {
    if (mount != null) {
      mount.close();
    }
  }

  private static String bash(String script) {
    return mount.ok("/bin/bash", "-ec", script, mount.folder.toString());
  }

  private static String parsed(String expression, String json) {
    return Child.ok(
        Host.PYTHON,
        "-c",
        "import json, sys; d = json.loads(sys.argv[1]); print(" + expression + ")",
        json);
  }

  /** Runs a command on a terminal of 80 columns and 24 rows. */
  private static String onATerminal(String command) {
    return mount.ok(
        "/usr/bin/env",
        "TERM=xterm",
        "NO_COLOR=",
        Host.PYTHON,
        "-c",
        "import pty, sys; pty.spawn(['sh', '-c', 'stty cols 80 rows 24; ' + sys.argv[1]], stdin_read=lambda fd: b'')",
        command);
  }

  @Test
  void troubleComesFirstAndShowsInEveryList() {
    String output =
        bash(
            """
        cd "$CTFS_MOUNT/devices"
        echo remove >pci@0/scsi@2/sd@0,0/ctl
        until grep -qx state=degraded pseudo/mirror@0/status; do sleep 0.05; done
        echo degrade >pci@0/scsi@3/sd@1,0/ctl
        echo 'io eio ops=read' >pci@0/scsi@3/sd@0,0/ctl
        exec 3<pci@0/scsi@3/sd@0,0:a
        ! dd bs=512 count=1 <&3 2>/dev/null
        ctfs status 3<&-; prtconf c3t1d0; cfgadm c3t1d0
        """);
    assertThat(output)
        .startsWith("devices: 1 removed, 2 degraded, ")
        .contains("rule:    c3t0d0 eio (1 hit)")
        .containsPattern(
            "USED BY\nmd/d0 +degraded .*\n  c2t0d0 +removed .*\n  c2t1d0 +online .*\nc3t1d0 +degraded ")
        .containsPattern("\nc3t0d0 +online +0 +0 +0 +0 +1  bash \\(pid \\d+\\)\n")
        .containsPattern("sd, instance #\\d+ \\(degraded\\)\n")
        .endsWith("configured   failing")
        .doesNotContain("\033");

    String drawn = onATerminal("ctfs status 0.1 2");
    assertThat(drawn).contains("\033[1;31mremoved\033[m", "READS", "R/S");
    assertThat(drawn.split("\033\\[H", -1)).hasSize(3);
    assertThat(drawn.replaceAll("\033\\[[0-9;]*[A-Za-z]", "").lines())
        .allMatch(line -> line.length() < 80);
  }

  @Test
  void aVolumeStandsUnderItsDiskWhichCountsItsIo() {
    String output =
        bash(
            """
        dd if=/dev/zero of="$0/data/file" bs=4096 count=3 conv=fsync 2>/dev/null
        ctfs status -a; ctfs status --json 0.1 2 | tail -n 1
        """);
    assertThat(output).containsPattern("\nc4t0d0 +online +0 +3 +0 +12K +0.*\n  volume /.*/data\n");
    assertThat(
            parsed(
                "[(x['write_bytes'], x['flushes'], x['rates']['writes']) for x in d['devices'] if x['volumes']]",
                output.substring(output.lastIndexOf('\n'))))
        .isEqualTo("[(12288, 1, 0)]");
  }

  @Test
  void whoIsAskedIsShownWithTheTimeThatIsLeft() {
    assertThat(
            bash(
                """
        cd "$CTFS_MOUNT"
        exec 3<>contract/device/template 4<contract/device/pbundle
        printf '%s\\n' 'minor /pci@0/scsi@1/sd@1,0:a' create >&3
        echo 'fault fault.io.disk.predictive-failure c1t1d0' >fm/ctl
        read -r event <&4; eval "$event"
        ctfs status
        echo "ack $evid" >"contract/device/$ctid/ctl"
        read -r event <&4
        echo 'repair c1t1d0' >fm/ctl
        echo wait >devices/pci@0/scsi@1/sd@1,0/ctl
        """))
        .containsPattern(
            "\nasking:  contract \\d+ of bash \\(pid \\d+\\) about c1t1d0, \\d+s left\ncase:    c1t1d0 has fault.io.disk.predictive-failure");
  }

  @Test
  void theTreeNamesTheMembersAndTheLogTellsTheirEnd() {
    Host.requireProcessContracts();
    String inner = "echo \"up $$\"; exec -a $'sl\\e[2Jeep' sleep 300";
    try (Child outer =
        mount.launch("ctrun", "-o", "noorphan", "ctrun", "-o", "noorphan", "bash", "-c", inner)) {
      outer.awaitOutput("up ");
      String pid = outer.output().substring("up ".length());
      Child.until(() -> Child.ok("cat", "/proc/" + pid + "/comm").equals("sleep"));
      String id = Child.ok("sed", "-n", "s/^ctid=//p", mount.path("proc/" + pid));

      assertThat(mount.ok("ctstat", "--tree"))
          .containsPattern(
              "\n"
                  + outer.pid()
                  + " +\\w+ +\\w+s  .*ctrun -o .*\n`-contract \\d+ +owned +noorphan\n  `-\\d+ .*\n"
                  + "    `-contract "
                  + id
                  + " .*\n      `-"
                  + pid
                  + " +\\w+ +\\w+s  sl\\\\u001b\\[2Jeep 300");
      String json = mount.ok("ctstat", "--tree", "--json", "-i", id);
      assertThat(parsed("d[0]['children'][0]['children'][0]['pid']", json)).isEqualTo(pid);
      if (Child.ok("id", "-u").equals("0")) {
        assertThat(
                bash(
                    """
            cp -r "$(dirname "$(command -v ctstat)")/.." "$0/dist"; chmod -R a+rX "$0/dist"
            unshare --mount sh -c 'mount -t proc -o hidepid=2 proc /proc &&
                setpriv --reuid 65534 --regid 65534 --clear-groups "$0/dist/bin/ctstat" --tree' "$0"
            """))
            .containsPattern("`-" + pid + " +\\? +\\(gone, or hidden from you\\)")
            .doesNotContain("ctrun", "300\n");
      }

      bash("echo 'signal " + id + " KILL' >\"$CTFS_MOUNT/proc/ctl\"");
      outer.finish();
      assertThat(mount.ok("ctfs", "log", id))
          .containsSubsequence(
              "is made by ctrun",
              "kills 1 member (pid " + pid + "): bash (pid ",
              "is empty",
              "has ended");
      assertThat(mount.ok("ctfs", "log")).contains("kills 1 member").doesNotContain("is made by");
    }
    assertThat(mount.run("ctfs", "log", "987654321").status()).isEqualTo(1);
  }

  @Test
  void tenThousandDisksFitOneScreenWithTheTroubleOnIt() {
    try (var large = new Mount()) {
      String disks =
          IntStream.range(0, 10_000)
              .mapToObj(
                  i ->
                      "[[device]]\npath = \"/bus@%d/sd@%d\"\nlink = \"dsk/c%1$dt%2$dd0s0\"\n"
                          .formatted(i / 100, i % 100))
              .collect(Collectors.joining());
      large.start("--config", large.machineFile(disks));
      large.change("/bus@99/sd@99", "remove");
      large.change("/bus@7", "degrade");
      large.change("/bus@8/sd@0", "io slow delay=1ms");

      String screen = large.ok("ctfs", "status");
      assertThat(screen.lines()).hasSize(23);
      assertThat(screen)
          .containsPattern("USED BY\nc99t99d0 +removed ")
          .containsPattern("\nand \\d+ more, .*; -a shows all$");
    }
  }
}
