package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.contract.Ctfs;
import io.ctfs.contract.Device;
import io.ctfs.contract.DeviceContracts;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The mirror, the multipath disk, drivers from jars and RCM scripts, under real I/O. */
class StorageStackIT {
  private static final String FIRST_SIDE = "/pci@0/scsi@2/sd@0,0";
  private static final String SECOND_SIDE = "/pci@0/scsi@2/sd@1,0";

  private final Deque<String[]> undo = new ArrayDeque<>();
  private Mount mount;

  @BeforeEach
  void makeFolder() {
    mount = new Mount();
  }

  @AfterEach
  void cleanUp() {
    releaseFileSystem();
    if (mount != null) {
      mount.close();
    }
  }

  /** Makes ext4 on a minor, and has Linux mount it through a loop device. */
  private Path mountFileSystem(String minor) throws IOException {
    Host.requireRoot("to make a loop device");
    Child.ok("mkfs.ext4", "-q", minor);
    String loop = Child.ok("losetup", "--find", "--show", minor);
    undo.push(new String[] {"losetup", "--detach", loop});
    Path files = Files.createDirectory(mount.folder.resolve("files"));
    Child.ok("mount", loop, files.toString());
    undo.push(new String[] {"umount", files.toString()});
    return files;
  }

  private void releaseFileSystem() {
    while (!undo.isEmpty()) {
      Child.ok(undo.pop());
    }
  }

  private void awaitMore(Child worker) {
    long lines = worker.output().lines().count();
    Child.until(() -> worker.output().lines().count() >= lines + 3 || !worker.isAlive());
    assertThat(worker.isAlive()).as(worker.output()).isTrue();
  }

  @Test
  void aFileSystemOnTheMirrorSurvivesTheLossOfEachSideInTurn() throws IOException {
    mount.start();
    Path files = mountFileSystem(mount.path("dev/md/d0"));
    // Forty files are rewritten in a ring, each with its checksum beside it.
    String write =
        "cd $0; for i in $(seq 20000); do [ -e ../stop ] && exit; f=f$((i % 40)); head -c 200000 /dev/urandom | tee $f | sha256sum | sed s/-/$f/ >$f.sum; sync $f; echo $i; done";
    try (Child writer = Child.start("bash", "-ec", write, files.toString())) {
      awaitMore(writer);
      mount.ok("ctfs", "inject", "fault.io.disk.predictive-failure", "c2t0d0s0", "--wait");
      awaitMore(writer);
      assertThat(
              mount
                  .run("ctfs", "inject", "fault.io.disk.over-temperature", "c2t1d0s0", "--wait")
                  .output())
          .contains(
              "is not retired, and is degraded",
              "vetoed by driver mirror0 (/pseudo/mirror@0): /dev/dsk/c2t1d0s0 is the last good side");
      mount.ok("fmadm", "repair", "c2t0d0");
      Child.until(() -> mount.status("/pseudo/mirror@0").contains("state=online"));
      awaitMore(writer);
      assertThat(mount.change(SECOND_SIDE, "retire").status()).isZero();
      awaitMore(writer);
      Files.createFile(mount.folder.resolve("stop"));
      assertThat(writer.finish().status()).isZero();
    }
    releaseFileSystem();

    String survivor = mount.path("devices" + FIRST_SIDE + ":a");
    Child.ok("e2fsck", "-fn", mount.path("dev/md/d0"));
    Child.ok("cmp", survivor, mount.path("dev/md/d0"));
    assertThat(
            Child.ok(
                    "sh",
                    "-ec",
                    "debugfs -R \"rdump / $1\" $0 2>/dev/null; cd $1; cat *.sum | sha256sum --check",
                    survivor,
                    files.toString())
                .lines())
        .hasSizeGreaterThan(10)
        .allMatch(line -> line.endsWith(": OK"));
  }

  @Test
  void aReaderOfTheMultipathDiskSeesNoErrorWhileItsPathIsRetired() throws IOException {
    mount.start();
    String disk = mount.path("dev/dsk/c0tG1d0s0");
    String read = "exec 3<$0; for i in $(seq 16000); do head -c 4096 <&3 >/dev/null; echo $i; done";
    try (Child reader = Child.start("bash", "-ec", read, disk)) {
      awaitMore(reader);
      assertThat(mount.change("/pci@0/fc@4", "retire").status()).isZero();
      awaitMore(reader);
      assertThat(mount.status("/scsi_vhci/disk@g1"))
          .contains("active_path=/pci@0/fc@5", "multipath=degraded");
      assertThat(mount.change("/pci@0/fc@5", "retire").output())
          .endsWith("Device or resource busy");
      awaitMore(reader);
    }
  }

  @Test
  void errorsFromABackingFileRetireTheDiskWithNothingInjected() throws IOException {
    Path image = Files.write(mount.folder.resolve("disk.img"), new byte[8192]);
    mount.start(
        "--config", mount.machineFile("[[device]]\npath = \"/sd@0\"\nbacking = \"disk.img\""));
    assertThat(
            Child.run(
                    "sh",
                    "-c",
                    "exec 3<$0; truncate -s 512 $1; cat <&3 >/dev/null",
                    mount.path("devices/sd@0:a"),
                    image.toString())
                .output())
        .endsWith("Input/output error");
    Child.until(() -> mount.status("/sd@0").contains("retired"));
    assertThat(mount.ok("fmdump", "-eV"))
        .contains("ereport.io.scsi.cmd.disk.dev.rqs.derr", "detector = dev:////sd@0", "op = read");
  }

  @Test
  void theExampleDriverLoadsFromItsJarAndPassesTheQuestionUp() throws Exception {
    // The project may be another user's, and then root would refuse a jar in it.
    Child.ok(
        "sh",
        "-c",
        "cd $0/examples && cp --parents machines/xor.toml target/examples.jar $1",
        Host.PROJECT.toString(),
        mount.folder.toString());
    mount.start("--config", mount.folder + "/machines/xor.toml");
    assertThat(
            Child.ok(
                "sh",
                "-c",
                "printf hello >$0/dev/xor; head -c 5 $0/dev/dsk/c1t0d0s0",
                mount.path("")))
        .isEqualTo("HELLO");
    DeviceContracts contracts = Ctfs.connect(mount.point).deviceContracts();
    try (var template = contracts.template().nonNegotiable(true);
        var held = template.open("dev/xor", Device.Access.READ)) {
      assertThat(mount.change("/pci@0/sd@0", "retire").output())
          .endsWith("Device or resource busy");
    }
    assertThat(mount.change("/pci@0/sd@0", "retire").status()).isZero();
    assertThat(mount.change("/pci@0/sd@0", "unretire").status()).isZero();
    Child.until(() -> Child.run("head", "-c", "5", mount.path("dev/xor")).output().equals("hello"));
  }

  @Test
  void theExampleScriptGuardsADiskThatLinuxHasMounted() throws IOException {
    Path scripts = Files.createDirectory(mount.folder.resolve("rcm"));
    Child.ok(
        "install", "-m", "755", Host.PROJECT + "/examples/rcm/example,mounted", scripts.toString());
    mount.file("rcm/me,plain", "#!/bin/sh\n");
    mount.start("--rcm-scripts", scripts.toString());
    Path files = mountFileSystem(mount.path("dev/dsk/c1t1d0s0"));
    assertThat(mount.run("cfgadm", "-c", "unconfigure", "c1::dsk/c1t1d0").output())
        .startsWith("cfgadm: Component system is busy, try again: failed to offline: \nResource")
        .endsWith("Linux has it mounted on " + files);
    assertThat(mount.ok("ctfs", "log"))
        .containsOnlyOnce("me,plain is refused: it is not executable");
    releaseFileSystem();
    Child.until(() -> mount.status(Mount.DISK).contains("opens=0"));
    assertThat(mount.ok("cfgadm", "-c", "unconfigure", "c1::dsk/c1t1d0")).isEmpty();
  }

  @Test
  void aScriptThatHasLetGoForARetireIsUndoneByACleanStop() throws Exception {
    Path scripts = Files.createDirectory(mount.folder.resolve("rcm"));
    Path calls = mount.folder.resolve("calls");
    String script =
        """
        #!/bin/sh
        case $1 in
        scriptinfo) printf 'rcm_script_version=1\\nrcm_script_func_info=test\\n' ;;
        register) echo rcm_resource_name=/dev/dsk/c1t1d0s0 ;;
        *) echo "$1 $RCM_ENV_RETIRE" >>CALLS ;;
        esac
        """;
    Child.ok(
        "chmod", "755", mount.file("rcm/test,notes", script.replace("CALLS", calls.toString())));
    mount.start("--rcm-scripts", scripts.toString());
    String hold =
        "echo activate >$0/contract/device/template; exec 5<$0/dev/dsk/c1t1d0s0; echo holding; read x";
    try (Child silent = Child.start("bash", "-c", hold, mount.path(""))) {
      Child.until(() -> silent.output().contains("holding"));
      mount.ok("ctfs", "inject", "fault.io.disk.predictive-failure", "c1t1d0");
      Child.until(() -> mount.ok("ctfs", "log").contains("test,notes agrees"));
      mount.stop();
    }
    assertThat(calls).hasContent("queryremove TRUE\npreremove TRUE\nundoremove TRUE");
  }

  @Test
  void eachCommandSaysOnceThatAScriptHasFailedANotice() throws IOException {
    Path scripts = Files.createDirectory(mount.folder.resolve("rcm"));
    String script =
        mount.file(
            "rcm/service",
            """
            #!/bin/sh
            case $1 in
            scriptinfo) printf 'rcm_script_version=1\\nrcm_script_func_info=test\\n' ;;
            register) echo rcm_resource_name=/dev/dsk/c1t1d0s0 ;;
            undoremove|postremove) [ -e "$0~" ] || { echo rcm_failure_reason=it is down; exit 1; } ;;
            esac
            """);
    Child.ok("chmod", "755", script);
    mount.start("--rcm-scripts", scripts.toString());
    String warning = "%s: warning: for /dev/dsk/c1t1d0s0, script %s fails %s: it is down";

    assertThat(mount.ok("cfgadm", "-y", "-x", "replace_device", "c1t1d0").lines())
        .containsExactly(
            warning.formatted("cfgadm", script, "postremove"),
            warning.formatted("cfgadm", script, "undoremove"));
    assertThat(mount.ok("ctfs", "inject", "fault.io.disk.predictive-failure", "c1t1d0", "--wait"))
        .containsOnlyOnce(warning.formatted("ctfs", script, "postremove"));
    assertThat(mount.ok("fmadm", "faulty"))
        .containsOnlyOnce(warning.formatted("fmadm", script, "postremove"));
    assertThat(mount.ok("fmadm", "repair", "c1t1d0"))
        .containsOnlyOnce(warning.formatted("fmadm", script, "undoremove"));

    mount.file("rcm/service~", "");
    assertThat(mount.ok("cfgadm", "-c", "unconfigure", "c1t1d0")).isEmpty();
    assertThat(Child.ok("cat", mount.path("fm/notices"))).isEmpty();
  }

  /** To read a terabyte would outlast the test's patience. */
  @Test
  void aNewSideOfASparseMirrorIsGivenItsDataAndNoneOfItsHoles() {
    String disk = "[[device]]\npath = '/sd@%d'\nsize = '1TiB'\n";
    String mirror =
        """
        [[device]]
        path = "/mirror@0"
        class = "mirror"
        properties = { sides = ["/devices/sd@0:a", "/devices/sd@1:a"], assume_clean = true }
        """;
    mount.start("--config", mount.machineFile(disk.formatted(0) + disk.formatted(1) + mirror));
    String put = "printf far | dd of=$0 bs=1G seek=700 conv=notrunc status=none";
    Child.ok("sh", "-c", put, mount.path("devices/mirror@0:a"));

    assertThat(mount.change("/sd@1", "remove").status()).isZero();
    assertThat(mount.change("/sd@1", "insert blank").status()).isZero();

    Child.until(() -> mount.status("/mirror@0").contains("mirror=optimal"));
    String get = "dd if=$0 bs=1 skip=700G count=3 status=none";
    assertThat(Child.ok("sh", "-c", get, mount.path("devices/sd@1:a"))).isEqualTo("far");
  }

  @Test
  void theExampleClientLoadsFromItsJarAndGivesItsDiskUpOnlyToARetire() {
    mount.start("--config", Host.PROJECT + "/examples/machines/spool.toml");
    assertThat(mount.run("cfgadm", "-c", "unconfigure", "c1t0d0").output())
        .endsWith("the spool is on it");
    mount.ok("ctfs", "inject", "fault.io.disk.predictive-failure", "c1t0d0", "--wait");
    mount.ok("fmadm", "repair", "c1t0d0");
    Child.until(() -> mount.ok("ctfs", "log").contains("checks /dev/dsk/c1t0d0s0 for damage"));
  }

  @Test
  void aScriptRunsAsItsOwnerAndIsKilledWithItsChildrenWhenItsTimeIsUp() throws IOException {
    Host.requireRoot("to run a script as another user");
    Path scripts = Files.createDirectory(mount.folder.resolve("rcm"));
    String script =
        mount.file(
            "rcm/test,slow",
            """
            #!/bin/sh
            case $1 in
            scriptinfo) printf 'rcm_script_version=1\\nrcm_script_func_info=slow\\nrcm_cmd_timeout=2\\n' ;;
            register) echo rcm_resource_name=/dev/dsk/c1t1d0s0 ;;
            queryremove) sleep 50 & echo "rcm_log_info=$(id -u) $PWD $PATH $RCM_ENV_FORCE ${HOME:-homeless} child $!"; wait ;;
            esac
            """);
    Child.ok("sh", "-c", "chown 61001 $0; chmod 755 $0; install -m 757 $0 $0-open", script);
    mount.start("--rcm-scripts", scripts.toString());
    assertThat(mount.change(Mount.DISK, "retire").output()).endsWith("Device or resource busy");
    String log = mount.ok("ctfs", "log");
    assertThat(log)
        .contains(
            "61001 /tmp /usr/sbin:/usr/bin FALSE homeless",
            "vetoes: queryremove did not end within 2s",
            "test,slow-open is refused: others can write");
    Path child = Path.of("/proc", log.replaceFirst("(?s).* child (\\d+).*", "$1"), "exe");
    Child.until(() -> !Files.exists(child));
  }
}
