package io.ctfs.kernel.machine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.kernel.base.Limits;
import io.ctfs.kernel.base.Privilege;
import io.ctfs.kernel.base.Privileges;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.storage.BackingCheck;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.OptionalInt;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class MachineFileTest {
  private static final String WHOLE =
      """
      # Größe
      [[device]]
      path = "/pci@0/scsi@1/sd@1,0"
      backing = "disk1.img"
      link = "dsk/c1t1d0s0"
      """;

  @TempDir Path folder;

  private Machine read(byte[] bytes) throws IOException, SetupException {
    return MachineFile.read(Files.write(folder.resolve("m.toml"), bytes));
  }

  @Test
  void aDeviceIsADiskWithMinorAUnlessToldOtherwise() throws Exception {
    DeviceSpec device = read(WHOLE.getBytes(UTF_8)).devices().get(0);
    assertThat(device.kind()).isEqualTo(DeviceKind.DISK);
    assertThat(device.driver()).isEqualTo("sd");
    MinorSpec minor = device.minors().get(0);
    assertThat(minor.path()).hasToString("/pci@0/scsi@1/sd@1,0:a");
    assertThat(minor.mode()).isEqualTo(0600);
    assertThat(minor.backing()).isEqualTo(new BackingSpec.HostFile(folder.resolve("disk1.img")));
  }

  @Test
  void everyKeyIsRead() throws Exception {
    Machine machine =
        read(
            """
            [[device]]
            path = "/a@0"
            kind = "other"
            driver = "gadget"
            devid = "id1"
            self_identifying = true
            minor = "raw"
            size = "2 GiB"
            mode = "660"
            owner = 1234
            group = "99"
            [[grant]]
            group = 7
            privileges = ["SYS_DEVICES"]
            [limits]
            contracts_per_user = 1
            write_size = "2KiB"
            queued_events = 3
            events_per_user = 4
            open_files_per_user = 5
            blocked_calls_per_user = 6
            snapshot_bytes_per_user = 7
            """
                .getBytes(UTF_8));
    var path = new MinorPath(new DevicePath("/a@0"), "raw");
    assertThat(machine.devices().get(0))
        .extracting("kind", "driver", "devid", "selfIdentifying")
        .containsExactly(DeviceKind.OTHER, "gadget", "id1", true);
    assertThat(machine.minors().get(0))
        .extracting("backing", "mode", "owner", "group")
        .containsExactly(
            new BackingSpec.Image(path, 2L << 30), 0660, OptionalInt.of(1234), OptionalInt.of(99));
    assertThat(machine.grants())
        .containsExactly(new Privileges.Grant(true, 7, Set.of(Privilege.SYS_DEVICES)));
    assertThat(machine.limits()).isEqualTo(new Limits(1, 2048, 3, 4, 5, 6, 7));
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void aByteOrderMarkCrlfTabsAndNoLastNewlineChangeNothing(Charset charset) throws Exception {
    String saved = (char) 0xfeff + WHOLE.replace(" = ", "\t=\t").replace("\n", "\r\n").strip();
    assertThat(read(saved.getBytes(charset))).isEqualTo(read(WHOLE.getBytes(UTF_8)));
  }

  @ParameterizedTest
  @ValueSource(strings = {"ISO-8859-1", "UTF-16LE"})
  void anEncodingThatCouldOnlyBeGuessedIsRefused(Charset charset) {
    assertThatThrownBy(() -> read(WHOLE.getBytes(charset)))
        .hasMessageEndingWith("m.toml:1: this is not UTF-8 text; save the file as UTF-8");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          [[device]];path = /a                                         | 2: not valid TOML
          [device];path = "/a"                                         | 1: device must be written [[device]]
          [[device]];path = "/a";bakcing = "x"                         | 3: unknown key 'bakcing'
          ;[[device]];link = "x"                                       | 2: this device has no path
          [[device]];path = "a"                                        | 2: path: 'a' is not a device path
          [[device]];path = "/a:b"                                     | 2: path: '/a:b' is not a device path
          [[device]];path = "/a b"                                     | 2: path: the name 'a b' must be
          [[device]];path = "/a/ctl"                                   | 2: path: 'ctl' is a file of every node
          [[device]];path = 5                                          | 2: path must be a string
          [[device]];path = "/a";[[device]];path = "/a/"               | 4: /a is already described at m.toml:2
          [[device]];path = "/a";[[device]];path = "/a/b"              | 2: /a has /a/b below it
          [[device]];path = "/a";kind = "tape"                         | 3: kind: unknown name 'tape'
          [[device]];path = "/a";mode = "999"                          | 3: mode '999' must be octal
          [[device]];path = "/a";size = "1,5G"                         | 3: size: '1,5G' is not a size
          [[device]];path = "/a";size = 0                              | 3: size must be from 1 to
          [[device]];path = "/a";size = 1.5                            | 3: size must be a whole number of bytes, or
          [[device]];path = "/a";size = "1MiB";backing = "x"           | 3: give backing or size, not both
          [[device]];path = "/a";link = "../x"                         | 3: link: the name '..' must be
          [[device]];path = "/a";link = "/dev/x"                       | 3: link: '/dev/x' must be relative
          [[device]];path="/a";link="d/x";[[device]];path="/b";link="d" | 6: link: 'd' clashes with the link 'd/x' at m.toml:3
          [[device]];path = "/a";owner = "no-such-user"                | 3: owner 'no-such-user' is not in /etc/passwd
          [[device]];path = "/a";link = "x";[[device.minor]];name="a"  | 3: link belongs in one of
          [[grant]];privileges = ["sys_devices"]                       | 1: a grant needs either a user or a group
          [[grant]];user = 1;privileges = ["all"]                      | 3: privileges: unknown name 'all'
          ;# nothing                                                   | 1: the file is empty
          [[device]];path = "/a";jar = "x.jar"                         | 3: jar is for a driver
          [[device]];path = "/a";paths = ["/a/b"]                      | 2: /a has /a/b below it
          [limits];queued_events = 0                                   | 2: queued_events must be from 1
          version = 2;novelty = 1                                      | 1: version 2 needs a newer ctfs
          """)
  void aMistakeIsNamedWithItsLine(String lines, String message) {
    assertThatThrownBy(() -> MachineFile.parse("m.toml", lines.replace(';', '\n'), folder))
        .isInstanceOf(SetupException.class)
        .hasMessageStartingWith("m.toml:" + message);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          verison = 1                                        | version
          [[devices]]                                        | device
          [[device]];Path = "/a"                             | path
          [[device]];path = "/a";bakcing = "x"               | backing
          [[device]];path = "/a";self-identifying = true     | self_identifying
          [[device]];path = "/a";kind = "nexsu"              | nexus
          [[device]];path = "/a";[[device.minor]];nmae = "a" | name
          [[grant]];user = 1;privileges = ["sys_device"]     | sys_devices
          [limits];writesize = 2048                          | write_size
          """)
  void aMisspeltWordGetsTheRightOneSuggested(String lines, String meant) {
    assertThatThrownBy(() -> MachineFile.parse("m.toml", lines.replace(';', '\n'), folder))
        .hasMessageEndingWith("; did you mean '" + meant + "'?");
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void aFileNameOutsideAsciiIsKeptIfTheLocaleCanSpellIt(Charset charset) throws Exception {
    String name = "Größe 磁盘.img";
    byte[] saved = ((char) 0xfeff + WHOLE.replace("disk1.img", name)).getBytes(charset);
    if (Charset.forName(System.getProperty("sun.jnu.encoding")).newEncoder().canEncode(name)) {
      assertThat(read(saved).minors().get(0).backing())
          .isEqualTo(new BackingSpec.HostFile(folder.resolve(name)));
    } else {
      assertThatThrownBy(() -> read(saved))
          .hasMessageContainingAll("m.toml:4:", name, "set LC_ALL=C.UTF-8");
    }
  }

  @Test
  void aDevicePathIsAscii() {
    assertThatThrownBy(() -> read(WHOLE.replace("scsi", "bühne").getBytes(UTF_8)))
        .hasMessageContaining("m.toml:3: path: the name 'bühne@1' must be up to 120 ASCII letters");
  }

  @ParameterizedTest
  @ValueSource(strings = {"[", "{a=", "[{a="})
  void endlessNestingIsRefused(String opening) {
    assertThatThrownBy(() -> MachineFile.parse("m.toml", "a=" + opening.repeat(20_000), folder))
        .isInstanceOf(SetupException.class)
        .hasMessageStartingWith("m.toml:");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"path = '/%s'", "path = '/d'\nlink = '%s'", "path = '/d'\npaths = ['/%s']"})
  void aPathOrALinkHasAtMost64Levels(String keys) throws SetupException {
    String device = "[[device]]\n" + keys;
    assertThat(
            MachineFile.parse("m.toml", device.formatted("a/".repeat(63) + "a"), folder).devices())
        .hasSize(1);
    assertThatThrownBy(
            () -> MachineFile.parse("m.toml", device.formatted("a/".repeat(64) + "a"), folder))
        .hasMessageContainingAll("m.toml:", "it has 65 levels, and 64 is the most");
  }

  @Test
  void aFileOfMoreThanSixteenMebibytesIsNotRead() throws Exception {
    Path file = Files.write(folder.resolve("large"), new byte[(16 << 20) + 1]);
    assertThatThrownBy(() -> MachineFile.read(file)).hasMessage(file + ": larger than 16 MiB");
    assertThatThrownBy(() -> RetirePolicy.read(file)).hasMessage(file + ": larger than 16 MiB");
  }

  @Test
  void impliedParentsCountAmongTheHundredThousandNodes() throws SetupException {
    var full = new StringBuilder();
    for (int i = 0; i < 2000; i++) {
      full.append("[[device]]\npath = '/top@%d%s'\n".formatted(i, "/a".repeat(49)));
    }
    assertThat(MachineFile.parse("m.toml", full.toString(), folder).devices()).hasSize(2000);
    assertThatThrownBy(() -> MachineFile.parse("m.toml", full + "[[device]]\npath = '/b'", folder))
        .hasMessage("m.toml:4002: a machine has at most 100000 nodes, parents included");
  }

  @Test
  void aBackingMustBeAFileWithASizeThatNoOtherMinorUses() throws Exception {
    Machine machine =
        read((WHOLE + "[[device]]\npath = \"/b\"\nbacking = \"./disk1.img\"").getBytes(UTF_8));
    Path image = folder.resolve("disk1.img");
    assertThatThrownBy(() -> BackingCheck.require(machine))
        .hasMessageContaining("m.toml:4:")
        .hasMessageEndingWith("no such file or directory");
    Files.createDirectory(image);
    assertThatThrownBy(() -> BackingCheck.require(machine))
        .hasMessageEndingWith("neither a file nor a block device");
    Files.delete(image);
    Files.createFile(image);
    assertThatThrownBy(() -> BackingCheck.require(machine)).hasMessageContaining("it is empty");
    Files.write(image, new byte[512]);
    assertThatThrownBy(() -> BackingCheck.require(machine))
        .hasMessageContaining("m.toml:8:")
        .hasMessageContaining("already backs");
  }
}
