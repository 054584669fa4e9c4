package io.ctfs.kernel.machine;

import static io.ctfs.kernel.text.TextProperties.accepted;
import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.text.Percent;
import java.nio.ByteBuffer;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/** What holds for device paths and for the files that people write, whatever the input. */
final class MachineProperties {
  private interface Read<T> {
    T get() throws SetupException;
  }

  private MachineProperties() {}

  static void check(byte[] input) throws SetupException {
    paths(Percent.text(ByteBuffer.wrap(input)));
    Optional<String> text = read(() -> TextFiles.decode("f", input));
    if (text.isPresent()) {
      encodings(text.get());
      policy(text.get());
      machine(text.get());
    }
  }

  /** The value, or nothing after a refusal that names its line. */
  private static <T> Optional<T> read(Read<T> read) {
    try {
      return Optional.of(read.get());
    } catch (SetupException e) {
      assertThat(e.getMessage()).containsPattern("^f:[1-9][0-9]*: ");
      return Optional.empty();
    }
  }

  private static void paths(String text) {
    accepted(() -> DevicePath.parse(text))
        .ifPresent(
            path -> {
              assertThat(accepted(() -> DevicePath.parse(path.text()))).contains(path);
              assertThat(path.names()).doesNotContain("", ".", "..");
              assertThat(path.parent().covers(path)).isTrue();
            });
    accepted(() -> MinorPath.parse(text))
        .ifPresent(
            path -> assertThat(accepted(() -> MinorPath.parse(path.toString()))).contains(path));
  }

  private static void encodings(String text) throws SetupException {
    String saved = (char) 0xfeff + text.replace("\n", "\r\n");
    for (Charset charset : List.of(UTF_8, UTF_16LE, UTF_16BE)) {
      assertThat(TextFiles.decode("f", saved.getBytes(charset))).isEqualTo(text);
    }
  }

  private static void policy(String text) {
    assertThat(read(() -> RetirePolicy.parse("f", "\t" + text.replace("\n", " \n\t") + "\n")))
        .isEqualTo(read(() -> RetirePolicy.parse("f", text)));
  }

  private static void machine(String text) {
    Path folder = Path.of("/machines");
    Optional<Machine> machine = read(() -> MachineFile.parse("f", text, folder));
    if (machine.isPresent()) {
      assertThat(read(() -> MachineFile.parse("f", text + "\n", folder))).isEqualTo(machine);
      assertThat(machine.get().minors())
          .extracting(minor -> minor.path().toString())
          .doesNotHaveDuplicates()
          .allMatch(path -> Percent.encode(path).equals(path));
    }
  }
}
