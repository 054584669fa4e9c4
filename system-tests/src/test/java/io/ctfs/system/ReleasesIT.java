package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * This build keeps all that each release has offered, and opens all that it has written.
 *
 * <p>For each file in a release's folder, the build must still do this:
 *
 * <ul>
 *   <li>{@code java-api.jar}: Be binary and source compatible, as japicmp judges it, with these
 *       classes of {@code io.ctfs.contract}, {@code io.ctfs.driver} and {@code io.ctfs.junit}. So a
 *       new method of a public interface needs a default.
 *   <li>{@code java-constants.txt}: Give these values to those packages' constants, such as the
 *       number of each {@code Errno}.
 *   <li>{@code c-api.txt}: Export these symbols from a library with this soname, and give these
 *       prototypes, typedefs and values to a program that includes one header.
 *   <li>{@code commands.txt}: List these flags in the {@code --help} of each command and
 *       subcommand, and accept them. The test only runs the commands, so they can be in any
 *       language.
 *   <li>{@code json-keys.txt}: Write these keys, with these types, under {@code --json}.
 *   <li>{@code sample-machine.toml}, {@code files.txt}: Make the same devices from this machine
 *       file, and serve these files with these keys.
 *   <li>{@code used-machine/}, {@code used-machine.txt}: Open a copy of this machine file and state
 *       folder, and show what the release showed: retired devices, cases, logs, device identities,
 *       process contracts and the data of every disk. In that machine, one disk of a mirror is out
 *       of date, and one driver is a jar that the release compiled.
 * </ul>
 */
@ParameterizedClass(name = "release {0}")
@MethodSource("io.ctfs.system.Release#all")
class ReleasesIT {
  @Parameter Release release;
  @TempDir Path scratch;

  @Test
  void javaClientsStillLinkAndCompileAndSeeTheSameConstants() throws Exception {
    Path current = scratch.resolve("current.jar");
    JavaApi.write(current);

    assertThat(JavaApi.breaks(release.javaApi(), current)).isEmpty();
    assertNothingIsMissing(release.javaConstants(), JavaApi.constants(current));
  }

  @Test
  void theCommandsKeepTheKeysAndTypesOfTheirJson() throws IOException {
    Host.requireProcessContracts();
    try (var mount = new Mount().start()) {
      assertNothingIsMissing(release.jsonKeys(), MountListing.jsonKeys(mount));
    }
  }

  @Test
  void theCLibraryKeepsItsSymbolsPrototypesTypesAndConstants() throws IOException {
    List<String> released = Release.lines(release.cApi());
    String text = String.join("\n", released);
    var current = CApi.describe(scratch, name -> text.contains(" constant " + name + " "));

    assertThat(released.stream().filter(fact -> !current.contains(fact)))
        .as("what has gone or changed")
        .isEmpty();
  }

  @Test
  void theCommandsKeepTheirSubcommandsAndFlags() throws IOException {
    commands().parallelStream().forEach(CommandFlags::verify);
  }

  @Test
  void ctfsRunKeepsTheFlagsOfMount() throws IOException {
    Host.requireRoot("to give a command a /system");

    commands().stream()
        .filter(command -> command.command().equals("ctfs mount"))
        .findFirst()
        .orElseThrow()
        .verifyTakenBy("ctfs run");
  }

  @Test
  void itsSampleMachineHasTheSameDevicesFilesAndKeys() throws IOException {
    Host.requireProcessContracts();
    try (var mount = new Mount()) {
      mount.start("--config", release.sampleMachine().toString());

      assertNothingIsMissing(release.files(), MountListing.filesAndKeys(mount));
    }
  }

  @Test
  void theSampleMachineOnlyAddsToItsOwnAndItsLargeDiskIsSparse() throws IOException {
    Host.requireFuse();
    try (var mount = new Mount()) {
      mount.start("--config", release.sampleMachine().toString());
      Path mirror = Path.of(mount.path("dev/md/d0"));
      Files.writeString(mirror, "kept");
      Path minors = Path.of(mount.path("ctfs/minors"));
      String released = Files.readString(minors);
      mount.stop();

      mount.start();
      assertThat(minors).content().startsWith(released).contains("size=" + (1 << 30));
      assertThat(Child.ok("head", "-c", "4", mirror.toString())).isEqualTo("kept");
      Files.writeString(Path.of(mount.path("dev/dsk/c4t0d0s0")), "label");
      assertThat(Child.ok("du", "-sm", mount.state.toString())).startsWith("1\t");
      assertThat(mount.ok("ctfs", "log")).doesNotContain("warning");
    }
  }

  @Test
  void aCopyOfItsUsedMachineOpensWhole() throws IOException {
    Host.requireProcessContracts();
    try (var machine = new UsedMachine()) {
      assertNothingIsMissing(release.usedMachineContents(), machine.contents(release));
    }
  }

  private List<CommandFlags> commands() throws IOException {
    return Release.lines(release.commands()).stream().map(CommandFlags::parse).toList();
  }

  private static void assertNothingIsMissing(Path released, List<String> current)
      throws IOException {
    assertThat(MountListing.missing(Release.lines(released), current))
        .as("the lines of %s that are not among%n%s%n", released, String.join("\n", current))
        .isEmpty();
  }
}
