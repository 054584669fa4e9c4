package io.ctfs.kernel.machine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.kernel.base.SetupException;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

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
                List.of("fault.io.disk.*", "fault.io.pci.bus")));
    assertThat(
            Stream.of("defect.io.x", "fault.io.pci.bus2", "fault.io.disk.a.b", "fault.cpu.x")
                .map(name -> policy.objection(name).isPresent()))
        .containsExactly(false, false, true, true);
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
          setprop fault-exceptions "fault.*   | a quote is unmatched
          setprop fault-exceptions "a.*,b.*"  | is not a class pattern
          """)
  void aMistakeIsNamedWithItsLine(String line, String message) {
    assertThatThrownBy(() -> RetirePolicy.parse("c", "\n" + line))
        .hasMessageStartingWith("c:2: ")
        .hasMessageContaining(message);
  }
}
