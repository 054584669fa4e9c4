package io.ctfs.kernel.rules;

import static io.ctfs.kernel.rules.Setup.USUAL;
import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.rcm.ScriptHost;
import io.ctfs.kernel.storage.MemoryStorage;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** How the command files read the name of a device. */
class DeviceNameRulesTest extends Scenario {
  private static final String LINKED = "/bus@0/sd@5";
  private static final Setup MACHINE =
      USUAL.withExtra("[[device]]\npath = '" + LINKED + "'\nlink = 'dsk/c1t5d0s0'");

  @BeforeEach
  void addALink() {
    boot(MACHINE);
  }

  private List<String> entries() {
    return rig.stateFile("retire_store").lines().skip(1).toList();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "/dev/dsk/c1t5d0s0",
        "/dev/rdsk/c1t5d0s0",
        "/system/dev/dsk/c1t5d0s0",
        "dsk/c1t5d0",
        "c1t5d0",
        "c1::dsk/c1t5d0",
        "/bus@0/sd@5:a",
        "/devices/bus@0//sd@5/",
        "/system/devices/bus@0/sd@5:a",
        "bus@0/sd@5",
        "dev:////bus@0/sd@5",
        "dev:///:devid=x//bus@0/sd@5"
      })
  void everyCommandTakesEveryNameOfANode(String name) {
    root.echo("devices/ctl", "retire " + name);
    assertThat(entries()).containsExactly("path=" + LINKED);
    root.echo("devices/ctl", "unretire " + name);
    assertThat(entries()).isEmpty();

    root.echo("fm/ctl", "ereport ereport.io.x " + name + "\nfault fault.io.x " + name);
    root.echo("devices/ctl", "wait " + name);
    assertThat(root.record("fm/errlog")).containsEntry("path", LINKED);
    assertThat(entries()).containsExactly("path=" + LINKED);
    root.echo("fm/ctl", "repair " + name);
    assertThat(condition(LINKED)).isEqualTo("online none");
  }

  @ParameterizedTest
  @ValueSource(strings = {"/bus@9/sd", "/devices/bus@9/sd:a", "dev:////bus@9/sd"})
  void anAbsentNodeIsStoredUnderItsPhysicalPath(String name) {
    root.echo("devices/ctl", "retire " + name);
    assertThat(entries()).containsExactly("path=/bus@9/sd");
  }

  static Stream<String> impossible() {
    return Stream.of(
        "",
        "c9t9d9",
        "bus@9/sd@0",
        "/dev/dsk/c9t9d9s0",
        "/dev/sda",
        "/devices",
        "/elsewhere/devices/bus@0/sd@5",
        "/x/../devices/bus@0/sd@5",
        "/bus@0/sd@5/ctl",
        "/bus@0/sd@*",
        "/bus@0/sd%20@5",
        "/bus@0:a/sd@5",
        "/" + "x".repeat(121),
        "/x".repeat(65),
        "/xxxxxxxxxxxxxxxxxxx".repeat(52));
  }

  @ParameterizedTest
  @MethodSource("impossible")
  void whatCanNeverBeAPhysicalPathIsRefused(String name) {
    assertErrno("EINVAL", () -> root.echo("devices/ctl", "retire " + name));
    assertErrno("EINVAL", () -> root.echo("devices/ctl", "unretire " + name));
    assertThat(entries()).isEmpty();
  }

  @Test
  void aStoreWithImpossibleEntriesOpensAndTheyCanBeRemoved() throws IOException {
    var storage = new MemoryStorage();
    storage.write(
        "retire_store",
        """
        format=retire_store version=1
        path=/a%20b
        path=/bus@0/sd@5
        path=/bus@9
        path=/dev/dsk/c1t5d0s0
        """);
    shutDown();
    use(new KernelRig(MACHINE, storage, Runnable::run, ScriptHost.NONE));
    assertThat(log(root))
        .filteredOn(line -> line.contains("retires nothing"))
        .hasSize(2)
        .anyMatch(line -> line.contains("write 'unretire /a%20b' to devices/ctl"));

    root.echo("devices/ctl", "unretire /dev/dsk/c1t5d0s0");
    root.echo("fm/ctl", "repair /a%20b");
    root.echo("devices/ctl", "wait /a%20b");
    assertThat(entries()).containsExactly("path=" + LINKED, "path=/bus@9");
  }
}
