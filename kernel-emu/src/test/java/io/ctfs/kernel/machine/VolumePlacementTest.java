package io.ctfs.kernel.machine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.kernel.base.SetupException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Which disk a volume gets, and which it cannot have. */
class VolumePlacementTest {
  private static List<String> place(Machine machine, String... options) throws SetupException {
    return VolumePlacement.place(machine, List.of(options), Path.of("/project")::resolve)
        .minors()
        .stream()
        .filter(minor -> minor.volume().isPresent())
        .map(minor -> minor.link().orElse(minor.path().toString()) + " " + minor.volume().get())
        .toList();
  }

  private static Machine parse(String text) throws SetupException {
    return MachineFile.parse("lab.toml", text, Path.of("/lab"));
  }

  @Test
  void theDefaultIsTheLargestDiskThatNothingElseUses() throws Exception {
    assertThat(place(MachineFile.sample(), "data")).containsExactly("dsk/c4t0d0s0 /project/data");
    assertThat(place(MachineFile.sample(), "a", "b", "c4t0d0=c=d", "=e=f"))
        .containsExactly(
            "dsk/c1t1d0s0 /project/a",
            "dsk/c3t0d0s0 /project/b",
            "dsk/c3t1d0s0 /project/e=f",
            "dsk/c4t0d0s0 /project/c=d");
    assertThatThrownBy(() -> place(MachineFile.sample(), "a", "b", "c", "d", "e", "f"))
        .hasMessageContaining("--volume f: the machine has no disk that is free");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "c1t0d0=x | it has the file system /",
        "md/d0=x | a driver serves it",
        "c2t1d0=x | /pseudo/mirror@0 uses it",
        "c1t1d0=x | it has the volume /project/first",
        "c9t9d9=x | there is no device 'c9t9d9'",
        "/pci@0/scsi@3/sd@0,0:z=x | has no minor",
        "c3t0d0= | the folder is missing",
        "first/inside | each volume needs a folder apart",
        "/ | cannot be mounted at /"
      })
  void aBadOptionIsRefusedWithItsCause(String option, String cause) {
    assertThatThrownBy(() -> place(MachineFile.sample(), "c1t1d0=first", option))
        .hasMessageStartingWith("--volume " + option + ": ")
        .hasMessageContaining(cause);
  }

  @Test
  void aMachineFileGivesAMinorItsVolume() throws Exception {
    Machine machine =
        parse(
            """
            [[device]]
            path = "/sd@0"
            minor = [{ name = "a", volume = "x/../data" }, { name = "b" }]
            """);
    assertThat(place(machine, "/sd@0:b=logs"))
        .containsExactly("/sd@0:a /lab/data", "/sd@0:b /project/logs");
    assertThatThrownBy(() -> place(machine, "/sd@0=logs"))
        .hasMessageContaining("give /sd@0:a or /sd@0:b");
    assertThatThrownBy(() -> parse("[[device]]\npath = \"/sd@0\"\nbacking = \"f\"\nvolume = \"v\""))
        .hasMessage("lab.toml:4: /sd@0:a cannot have a volume, because it has a backing");
  }
}
