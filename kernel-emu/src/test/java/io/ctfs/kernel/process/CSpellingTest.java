package io.ctfs.kernel.process;

import static io.ctfs.kernel.base.Errno.EINVAL;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.devinfo.DeviceState;
import io.ctfs.kernel.text.Names;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CSpellingTest {
  private static String read(String family, String names) throws ErrnoException {
    return switch (family) {
      case "device" -> Names.of(Names.parseSet(DeviceState.class, names));
      case "event" -> Names.of(Names.parseSet(ProcessEvent.class, names));
      default -> Names.of(Names.parseSet(ProcessTerms.Parameter.class, names));
    };
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          device    | CT_DEV_EV_OFFLINE                   | offline
          device    | Degraded,CT_DEV_ST_ONLINE           | online,degraded
          event     | CT_PR_EV_EMPTY,ct_pr_ev_hwerr,CORE  | empty,core,hwerr
          event     | NONE                                | none
          parameter | CT_PR_NOORPHAN,CT_PR_REGENT         | noorphan,regent
          """)
  void aNameMayBeSpeltAsInC(String family, String names, String meant) throws ErrnoException {
    assertThat(read(family, names)).isEqualTo(meant);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          device    | CT_PR_EV_OFFLINE
          device    | CT_DEV_EV_CT_DEV_ST_ONLINE
          device    | CT_DEV_EV_
          device    | 0x4
          event     | CT_PR_EMPTY
          event     | CT_DEV_EV_EMPTY
          event     | CT_PR_EV_NONE
          event     | 0x40
          event     | empty,0x40
          parameter | CT_PR_EV_NOORPHAN
          parameter | 1
          """)
  void aPrefixOfAnotherFamilyOrANumberIsInvalid(String family, String names) {
    assertThatThrownBy(() -> read(family, names))
        .isInstanceOfSatisfying(ErrnoException.class, e -> assertThat(e.errno()).isEqualTo(EINVAL));
  }

  @Test
  void aSlipAfterThePrefixGetsASuggestion() {
    assertThatThrownBy(() -> read("event", "CT_PR_EV_EMTPY"))
        .hasMessageStartingWith("unknown name 'CT_PR_EV_EMTPY'")
        .hasMessageEndingWith("did you mean 'empty'?");
  }
}
