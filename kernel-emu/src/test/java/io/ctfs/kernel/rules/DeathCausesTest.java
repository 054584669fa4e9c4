package io.ctfs.kernel.rules;

import static io.ctfs.kernel.rules.Setup.ALICE;
import static io.ctfs.kernel.rules.Setup.BOB;
import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.process.Death;
import io.ctfs.kernel.process.Death.CoreFile;
import java.util.List;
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

  private String coreEventOfAlices(int waitStatus, CoreFile... files) {
    Family family = family(rig.spawn(ALICE), "informative core");
    ((KernelTask) family.first())
        .die(Death.of(waitStatus, Death.Cause.UNSENT).leaving(List.of(files)));
    return family.next(1).get(0).replaceFirst("pid=[0-9]+", "pid");
  }

  @Test
  void aCoreEventNamesTheOneFileThatIsTheMembersOwnOrRoots() {
    var own = new CoreFile("/srv/a b/core", ALICE);
    var planted = new CoreFile("/tmp/core", BOB);
    assertThat(coreEventOfAlices(0x8b, planted, own))
        .isEqualTo("core pid pcorefile=/srv/a%20b/core");
    assertThat(coreEventOfAlices(0x8b, new CoreFile("/core", 0)))
        .isEqualTo("core pid pcorefile=/core");
    assertThat(coreEventOfAlices(0x8b, planted)).isEqualTo("core pid");
    assertThat(coreEventOfAlices(0x8b, own, new CoreFile("/core", ALICE))).isEqualTo("core pid");
    assertThat(coreEventOfAlices(0x0b, own)).isEqualTo("core pid");
    assertThat(coreEventOfAlices(0x8b, new CoreFile("/" + " ".repeat(400), ALICE)))
        .isEqualTo("core pid");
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
