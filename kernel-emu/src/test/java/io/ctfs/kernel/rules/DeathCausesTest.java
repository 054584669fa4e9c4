package io.ctfs.kernel.rules;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.process.Death;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What the kernel makes of each cause of death that a host can report. */
class DeathCausesTest extends ProcessScenario {
  private static final int ALRM = 14;

  @ParameterizedTest
  @CsvSource({
    "OUT_OF_MEMORY, 9, signal",
    "MACHINE_CHECK, 7, hwerr",
    "UNSENT, 7, core",
    "UNSENT, 9, exit"
  })
  void eachCauseHasItsEvent(Death.Cause cause, int signal, String event) {
    Family family = family("informative core,signal,exit");
    ((KernelTask) family.first()).die(Death.of(signal, cause));
    assertThat(family.next(1).get(0)).startsWith(event + " pid=" + family.first().pid());
  }

  @Test
  void aTimersSignalIsNotBlamedOnWhoeverOnceSentItsLike() {
    Family family = family("informative signal,exit");
    family.first().catchSignal(ALRM);
    root.echo("proc/ctl", "signal " + family.id() + " ALRM");
    ((KernelTask) family.first()).die(Death.of(ALRM, Death.Cause.UNSENT));
    assertThat(family.next(1)).containsExactly("exit pid=" + family.first().pid() + " status=14");
  }
}
