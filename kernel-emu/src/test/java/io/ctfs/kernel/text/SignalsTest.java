package io.ctfs.kernel.text;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.base.ErrnoException;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SignalsTest {
  @ParameterizedTest
  @CsvSource({
    "6, ABRT",
    "16, STKFLT",
    "29, POLL",
    "34, RTMIN",
    "49, RTMIN+15",
    "50, RTMAX-14",
    "64, RTMAX"
  })
  void aSignalIsShownAndReadByOneName(int signal, String name) throws ErrnoException {
    assertThat(Signals.name(signal)).contains(name);
    assertThat(Signals.parse("sig" + name)).isEqualTo(signal);
  }

  @ParameterizedTest
  @CsvSource({"29, IO", "29, sigio", "17, CHLD", "17, SIGCLD", "6, IOT"})
  void itsOtherNamesAreReadToo(int signal, String name) throws ErrnoException {
    assertThat(Signals.parse(name)).isEqualTo(signal);
  }
}
