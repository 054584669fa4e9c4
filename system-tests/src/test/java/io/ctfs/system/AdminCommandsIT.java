package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** prtconf, cfgadm, fmadm, fmdump and ctfs inject, on the sample machine. */
class AdminCommandsIT {
  private static final String FAULT = "fault.io.disk.predictive-failure";

  private Mount mount;

  @BeforeEach
  void mountIt() {
    mount = new Mount().start("--ack-timeout", "1s");
  }

  @AfterEach
  void unmount() {
    if (mount != null) {
      mount.close();
    }
  }

  private static String withoutTimesAndUuids(String text) {
    return text.replaceAll("\\p{XDigit}{8}-[-\\p{XDigit}]{27}", "U".repeat(36))
        .replaceAll("\\w{3} \\d\\d \\d\\d:\\d\\d:\\d\\d", "Mar 04 10:15:02")
        .replaceAll("(?<=:02\\.)\\d{4}", "0000");
  }

  private String parsed(String expression, String... command) {
    return Child.ok(
        Host.PYTHON,
        "-c",
        "import json, sys; d = json.loads(sys.argv[1]); print(" + expression + ")",
        mount.ok(command));
  }

  @Test
  void aRetireShowsInEveryCommandAndARepairUndoesIt() {
    assertThat(mount.ok("ctfs", "inject", FAULT, mount.path("dev/dsk/c1t1d0s0"), "--wait"))
        .isEqualTo(Mount.DISK + " is retired, and offline\n  retire done");
    assertThat(mount.ok("prtconf"))
        .contains(
            "System Peripherals (Software Nodes):\n\ni86pc\n    pci, instance #0\n        scsi, instance #0\n            sd, instance #0\n            sd, instance #1 (retired)\n")
        .doesNotContain("mirror");
    assertThat(mount.ok("cfgadm", "-al", "c1"))
        .isEqualTo(
            """
            Ap_Id                          Type         Receptacle   Occupant     Condition
            c1                             scsi-bus     connected    configured   unknown
            c1::dsk/c1t0d0                 disk         connected    configured   unknown
            c1::dsk/c1t1d0                 disk         connected    unconfigured failed""");
    assertThat(withoutTimesAndUuids(mount.ok("fmadm", "faulty")))
        .startsWith(
            """
            --------------- ------------------------------------  -------------- ---------
            TIME            EVENT-ID                              MSG-ID         SEVERITY
            --------------- ------------------------------------  -------------- ---------
            Mar 04 10:15:02 UUUUUUUUUUUUUUUUUUUUUUUUUUUUUUUUUUUU  DISK-8000-0X   Major     injected
            """)
        .contains(
            "Fault class : "
                + FAULT
                + "\nAffects     : dev:////pci@0/scsi@1/sd@1,0\n                  faulted and taken out of service\n");
    assertThat(parsed("d[0]['suspects'][0]['asru']", "fmadm", "faulty", "--json"))
        .isEqualTo("unusable");
    assertThat(parsed("[n['path'] for n in d if n['retired']]", "prtconf", "--json"))
        .isEqualTo("['" + Mount.DISK + "']");
    assertThat(mount.run("fmadm", "replaced", "c1t1d0"))
        .isEqualTo(
            new Child.Result(
                1,
                "fmadm: failed to record replacement of c1t1d0: specified resource has not been replaced"));

    assertThat(mount.ok("fmadm", "repair", "dev:///" + Mount.DISK))
        .isEqualTo("fmadm: recorded repair to dev:///" + Mount.DISK);
    assertThat(mount.ok("prtconf", "/devices" + Mount.DISK + ":a")).isEqualTo("sd, instance #1");
    assertThat(parsed("{p['condition'] for p in d}", "cfgadm", "-a", "--json"))
        .isEqualTo("{'unknown'}");
    assertThat(withoutTimesAndUuids(mount.ok("fmdump", "-v", "-t", "10min", "-c", "fault.io.*")))
        .startsWith(
            """
            TIME                 UUID                                 SUNW-MSG-ID EVENT
            Mar 04 10:15:02.0000 UUUUUUUUUUUUUUUUUUUUUUUUUUUUUUUUUUUU DISK-8000-0X Diagnosed
              100%  fault.io.disk.predictive-failure

                    Problem in: dev:////pci@0/scsi@1/sd@1,0
            """)
        .contains("FMD-8000-4M Repaired", "FMD-8000-6U Resolved");
    assertThat(mount.run("fmadm", "repaired", "c1t1d0").output())
        .endsWith("specified resource is not known to be faulty");
  }

  @Test
  void theRootDiskAnUnawareUserAndTwoSuspectsEachStopARetireAndTheCommandsSayWhy()
      throws IOException {
    assertThat(mount.run("ctfs", "inject", FAULT, "c1t0d0s0", "--wait"))
        .extracting(Child.Result::status, Child.Result::output)
        .satisfiesExactly(
            status -> assertThat(status).isEqualTo(1),
            text ->
                assertThat((String) text).contains("is degraded", "vetoed by the file system /"));
    Child.ok("dd", "if=/dev/zero", "of=" + mount.path("dev/dsk/c1t0d0s0"), "count=1", "conv=fsync");

    assertThat(mount.run("ctfs", "inject", FAULT, "c3t0d0", "dsk/c3t1d0s0", "--wait").output())
        .contains("retire skipped: the fault does not point at one device");
    assertThat(mount.status("/pci@0/scsi@3/sd@0,0")).contains("flags=none");

    try (Child unaware =
        Child.start("sh", "-c", "exec sleep 50 <$0", mount.path("dev/dsk/c1t1d0s0"))) {
      Child.until(() -> mount.status(Mount.DISK).contains("opens=1"));
      mount.run("ctfs", "inject", FAULT, Mount.DISK, "--wait");
      assertThat(mount.ok("fmadm", "faulty", "-v"))
          .contains(
              "faulted but still providing degraded service",
              "nobody has agreed",
              "still open in sh (pid " + unaware.pid() + ")");
      assertThat(mount.run("cfgadm", "-f", "-c", "unconfigure", "c1t1d0").output())
          .startsWith(
              "cfgadm: Hardware specific failure: failed to unconfigure SCSI device: Device busy");
    }
  }

  private String slots(String controller) {
    return mount.ok("cfgadm", "-al", controller).replaceFirst(".*\n", "").replaceAll(" +", " ");
  }

  @Test
  void cfgadmDisconnectsAControllerReplacesADiskAndPutsBackOneThatStaysRetired()
      throws IOException {
    assertThat(mount.run("cfgadm", "-x", "remove_device", "c1t0d0").output())
        .contains("the system cannot run without it");
    assertThat(mount.run("cfgadm", "-x", "remove_device", "c3").status()).isEqualTo(2);
    mount.ok("cfgadm", "-c", "disconnect", "c3");
    assertThat(slots("c3"))
        .startsWith(
            "c3 scsi-bus disconnected unconfigured unknown\nc3::dsk/c3t0d0 disk disconnected");
    assertThat(mount.ok("prtconf", "c3t0d0")).endsWith(" (driver not attached)");
    mount.ok("cfgadm", "-c", "connect", "c3");
    mount.ok("cfgadm", "-c", "configure", "c3");
    Path disk = Path.of(mount.path("dev/dsk/c3t0d0s0"));
    Files.writeString(disk, "old data");
    mount.change("/pci@0/scsi@3/sd@0,0", "retire");
    mount.ok("cfgadm", "-y", "-x", "replace_device", "c3::dsk/c3t0d0");
    assertThat(slots("c3")).contains("c3t0d0 disk connected configured unknown");
    Child.ok("cmp", "-n", "8", disk.toString(), "/dev/zero");
    assertThat(mount.ok("ctfs", "log")).contains("the old image is kept as " + mount.state);
    mount.change("/pci@0/scsi@3/sd@0,0", "retire");
    mount.ok("cfgadm", "-x", "remove_device", "c3::dsk/c3t0d0", "c3::dsk/c3t1d0");
    assertThat(slots("c3")).isEqualTo("c3 scsi-bus connected configured unknown");
    mount.ok("cfgadm", "-x", "insert_device", "c3");
    assertThat(slots("c3"))
        .endsWith(
            "c3t0d0 disk connected unconfigured failed\nc3::dsk/c3t1d0 disk connected configured unknown");
    assertThat(mount.run("cfgadm", "-x", "insert_device", "c3").output())
        .contains("no disk has been removed");
  }

  @Test
  void aFencedDiskShowsAsRetiredAndCanBeTakenOutOnceItIsClosed() throws IOException {
    String hold =
        "printf 'aset online,offline\\nactivate\\n' >$0/contract/device/template; exec 5<$0/dev/dsk/c1t1d0s0; echo holding; read x";
    try (Child holder = Child.start("bash", "-c", hold, mount.path(""))) {
      holder.awaitOutput("holding");
      mount.change(Mount.DISK, "retire");
      assertThat(slots("c1")).endsWith("c1t1d0 disk connected configured failed");
      assertThat(mount.ok("prtconf", "c1t1d0")).isEqualTo("sd, instance #1 (retired)");
    }
    Child.until(() -> mount.status(Mount.DISK).contains("opens=0"));
    mount.ok("cfgadm", "-x", "remove_device", "c1::dsk/c1t1d0");
    assertThat(mount.status(Mount.DISK)).contains("retired", "removed");
  }

  @Test
  void aWaitOnATerminalNamesTheSilentHolderAndTheLogDrawsTheCase() throws IOException {
    String hold =
        "printf 'a;b<i>' >/proc/self/comm; echo activate >$0/contract/device/template; exec 5<$0/dev/dsk/c1t1d0s0; echo holding; read x";
    try (Child holder = Child.start("bash", "-c", hold, mount.path(""))) {
      holder.awaitOutput("holding");
      String who = "contract 2 of a;b<i> (pid " + holder.pid() + ")";
      // Stopping the clock is not possible here, so the holder is asked again until a wait is seen.
      Child.until(
          () ->
              mount
                  .run(
                      Host.PYTHON,
                      "-c",
                      "import pty, sys; pty.spawn(sys.argv[1:])",
                      Host.CTFS,
                      "inject",
                      FAULT,
                      "c1t1d0",
                      "--wait")
                  .output()
                  .matches(
                      "(?s).*waiting for "
                          + Pattern.quote(who)
                          + ", \\ds left.*no answer from "
                          + Pattern.quote(who)
                          + ".*"));
      String uuid =
          Files.readString(mount.point.resolve("fm/faulty")).substring("uuid=".length(), 13);
      mount.change(Mount.WIDGET, "degrade");
      assertThat(mount.ok("ctfs", "log", uuid, "--mermaid"))
          .containsSubsequence(
              "sequenceDiagram",
              "participant P1 as contract 2 of a#59;b#60;i#62;",
              "K->>P1: is asked",
              "P1-->>K: stays silent",
              "Note over K: constraints forbid")
          .doesNotContain("widget");
    }
  }

  @Test
  void aFlagMeansTheSameWithAndWithoutTheOptionParser() throws ContractException {
    mount.ok("ctfs", "inject", FAULT, "c1t1d0s0", "--wait");
    try (var template = Ctfs.connect(mount.point).deviceContracts().template();
        var contract = template.minor("c1t0d0s0").create()) {
      contract.abandon();
      assertThat(outputOf("ctstat -a")).contains("dead");
      Map.of(
              "ctstat",
              "-a -v --json",
              "prtconf",
              "-v -D -P --json",
              "fmadm faulty",
              "-f -r -s -v --json")
          .forEach(
              (command, flags) -> {
                for (String flag : flags.split(" ", -1)) {
                  String line = command + " " + flag;
                  // Only the option parser knows a bare --.
                  assertThat(outputOf(line)).as(line).isEqualTo(outputOf(line + " --"));
                }
              });
    }
  }

  /** Without the members of contract 1, which are the host's processes. */
  private String outputOf(String line) {
    return mount.ok(line.split(" ", -1)).replaceAll("member processes:.*|\"members\":[^]]*", "");
  }

  @Test
  void eachCommandHasExamplesItsOwnStatusForBadUsageAndAHintWhenNothingIsMounted() {
    Map.of("prtconf", 1, "cfgadm", 3, "fmadm", 2, "fmdump", 2)
        .forEach(
            (name, usage) -> {
              assertThat(mount.ok(name, "--help")).contains("Examples:\n  " + name);
              assertThat(mount.run(name, "-Z").status()).isEqualTo(usage);
            });
    assertThat(mount.ok("fmadm", "config"))
        .contains(
            "MODULE                   VERSION STATUS DESCRIPTION\n",
            "io-retire                2.0     active I/O Retire Agent");
    mount.stop();
    assertThat(mount.run("prtconf"))
        .extracting(Child.Result::output)
        .asString()
        .startsWith("prtconf: ctfs is not running")
        .contains("ctfs mount");
  }
}
