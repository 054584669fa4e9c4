package io.ctfs.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.contract.EventClasses;
import io.ctfs.contract.ProcessEvent;
import io.ctfs.contract.VisibleText;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import org.junit.jupiter.api.Test;

/** The library's methods for names and text, which need no machine. */
class LibraryWordsTest {
  private static final String FAULT = "fault.io.disk.predictive-failure";

  @Test
  void onlyANearMissOfAKnownClassGetsAWarning() {
    assertThat(EventClasses.known()).contains(FAULT).isSorted();
    assertThat(EventClasses.warningAbout(FAULT)).isEmpty();
    assertThat(EventClasses.warningAbout("fault.of.my.own")).isEmpty();
    assertThat(EventClasses.warningAbout(FAULT + "s").orElseThrow()).contains("'" + FAULT + "'");
  }

  @Test
  void aStarInAPatternStandsForAnything() {
    assertThat(EventClasses.matches("fault.*failure", FAULT)).isTrue();
    assertThat(EventClasses.matches("fault.io", FAULT)).isFalse();
  }

  @Test
  void signalsHaveTheirNames() {
    assertThat(ProcessEvent.signalName(15)).contains("TERM");
    assertThat(ProcessEvent.signalName(0)).isEmpty();
  }

  @Test
  void onlyTheProgramCanLayOutVisibleText() {
    var bytes = new ByteArrayOutputStream();
    PrintStream out = VisibleText.printingTo(bytes);
    out.println("\ta\nb");
    out.printf("%s%n", "\033[2J");
    assertThat(bytes.toString(UTF_8)).isEqualTo("\ta\\u000ab\n\\u001b[2J\n");
    assertThat(VisibleText.of("\n" + "x".repeat(9999))).startsWith("\\u000ax").endsWith("x...");
  }
}
