package io.ctfs.kernel.machine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.kernel.base.SetupException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class RetirePolicyTest {
  @Test
  void commentsQuotesAndEveryKeywordAreRead() throws SetupException {
    String text =
        "# comment\n\n  setprop\tglobal-disable False\nsetprop fault-exceptions \"fault.io.disk.*::fault.io.pci.\\bus\"\nsubscribe defect.io.*\ndictionary DISK";
    RetirePolicy policy = RetirePolicy.parse("c", text);
    assertThat(policy)
        .isEqualTo(
            new RetirePolicy(
                false,
                List.of("fault.io.*", "defect.io.*"),
                List.of("fault.io.disk.*", "fault.io.pci.bus"),
                ErrorLimit.DEFAULT));
    assertThat(
            Stream.of("defect.io.x", "fault.io.pci.bus2", "fault.io.disk.a.b", "fault.cpu.x")
                .map(name -> policy.objection(name).isPresent()))
        .containsExactly(false, false, true, true);
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void aByteOrderMarkCrlfTabsAndNoLastNewlineChangeNothing(Charset charset, @TempDir Path folder)
      throws Exception {
    String saved =
        (char) 0xfeff
            + "setprop\tglobal-disable\ttrue\t\r\n# Größe\r\n\r\n\tsetprop fault-exceptions \"a.*:b\"";
    assertThat(RetirePolicy.read(Files.write(folder.resolve("c"), saved.getBytes(charset))))
        .isEqualTo(
            new RetirePolicy(true, List.of("fault.io.*"), List.of("a.*", "b"), ErrorLimit.DEFAULT));
  }

  @ParameterizedTest
  @ValueSource(strings = {"ISO-8859-1", "UTF-16LE", "UTF-16BE", "UTF-32"})
  void anEncodingThatCouldOnlyBeGuessedIsRefused(Charset charset) {
    assertThatThrownBy(() -> TextFiles.decode("c", "# Größe\n".getBytes(charset)))
        .hasMessage("c:1: this is not UTF-8 text; save the file as UTF-8");
  }

  @Test
  void aCharacterThatCannotBeSeenIsShown() {
    assertThatThrownBy(() -> RetirePolicy.parse("c", "subscribe" + (char) 0xa0 + "a.*"))
        .hasMessageStartingWith("c:1: unknown keyword 'subscribe\\u00a0a.*'");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          global-disable=true                 | unknown keyword
          setprop global-disable = true       | with no '='
          setprop global-disable true # why   | no comment after it
          setprop global-disable true;        | must be true or false
          setprop global_disable true         | unknown property 'global_disable'
          setprop fault-exception a.*         | did you mean 'fault-exceptions'?
          setprop io-error-count 0            | io-error-count must be a number from 1 to 1000
          setprop io-error-count 1001         | io-error-count must be a number from 1 to 1000
          setprop io-error-count ten          | not 'ten'
          setprop io-error-time 0s            | io-error-time must be from 1ms
          setprop io-error-time soon          | is not a duration
          subscirbe a.*                       | did you mean 'subscribe'?
          SETPROP global-disable true         | did you mean 'setprop'?
          setprop fault-exceptions "fault.*   | a quote is unmatched
          setprop fault-exceptions "a.*,b.*"  | is not a class pattern
          """)
  void aMistakeIsNamedWithItsLine(String line, String message) {
    assertThatThrownBy(() -> RetirePolicy.parse("c", "\n" + line))
        .hasMessageStartingWith("c:2: ")
        .hasMessageContaining(message);
  }
}
