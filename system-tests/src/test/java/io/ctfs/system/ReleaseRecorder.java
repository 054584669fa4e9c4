package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The work of {@code scripts/record-release}. Its name keeps it out of the ordinary test runs. */
class ReleaseRecorder {
  private static final Path INPUTS =
      Host.PROJECT.resolve("system-tests/src/test/resources/used-machine");

  /** The machine gets this device only after its path has been retired. */
  private static final String LATE_DEVICE =
      """

      [[device]]
      path = "/pci@0/scsi@9/sd@0,0"
      size = "4KiB"
      """;

  @TempDir Path scratch;

  @Test
  void recordThisBuild() throws Exception {
    Host.requireProcessContracts();
    String version = Child.ok(Host.CTFS, "--version").replaceFirst("ctfs ", "");
    Path target = Release.ALL.resolve(version);
    assertThat(target).as("a release is recorded once; raise the version").doesNotExist();
    var release = new Release(Files.createDirectory(scratch.resolve(version)));

    JavaApi.write(release.javaApi());
    Files.write(release.javaConstants(), JavaApi.constants(release.javaApi()));
    Files.write(release.cApi(), CApi.describe(scratch, name -> true));
    List<CommandFlags> commands = CommandFlags.discover();
    commands.forEach(CommandFlags::verify);
    Files.write(release.commands(), commands.stream().map(CommandFlags::toString).toList());
    Files.copy(Host.DIST.resolve("share/ctfs/sample-machine.toml"), release.sampleMachine());
    try (var mount = new Mount()) {
      mount.start("--config", release.sampleMachine().toString());
      Files.write(release.files(), MountListing.filesAndKeys(mount));
    }
    try (var mount = new Mount().start()) {
      Files.write(release.jsonKeys(), MountListing.jsonKeys(mount));
    }
    useMachine(release.usedMachine());
    try (var machine = new UsedMachine()) {
      Files.write(release.usedMachineContents(), machine.contents(release));
    }

    Files.createDirectories(Release.ALL);
    Child.ok("cp", "-R", "--no-preserve=mode", release.folder().toString(), target.toString());
  }

  /** Leaves the machine's files in this folder, with the state that the daemon has written. */
  private static void useMachine(Path folder) throws IOException {
    Child.ok("cp", "-R", INPUTS.toString(), folder.toString());
    Path machineFile = folder.resolve("machine.toml");
    Files.write(folder.resolve("backing.img"), new byte[4096]);
    Child.ok(
        "sh",
        "-ec",
        "cd \"$1\"; \"$JAVA_HOME/bin/jar\" cMf \"$0\" io/ctfs/examples/XorDriver* io/ctfs/examples/Spool*",
        folder.resolve("xor.jar").toString(),
        Host.PROJECT.resolve("examples/target/classes").toString());
    try (var mount = new Mount()) {
      mount.start(
          "--config", machineFile.toString(),
          "--io-retire-conf", folder.resolve("io-retire.conf").toString());
      try (Child user = Child.start("bash", Host.script("use-machine.sh"), mount.path(""))) {
        user.awaitOutput("the machine is used");
        mount.stop();
      }
      Child.ok("cp", "-R", mount.state.toString(), folder.toString());
    }
    Files.writeString(machineFile, Files.readString(machineFile) + LATE_DEVICE);
    // The id of the boot would tell of the host that made the record.
    String boot = Files.readString(Path.of("/proc/sys/kernel/random/boot_id")).strip();
    for (Path file : List.of(folder.resolve("state/boot"), folder.resolve("state/cgroups"))) {
      Files.writeString(file, Files.readString(file).replace(boot, "0"));
    }
  }
}
