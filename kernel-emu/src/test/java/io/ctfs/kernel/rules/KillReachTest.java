package io.ctfs.kernel.rules;

import static io.ctfs.kernel.rules.Setup.ALICE;
import static io.ctfs.kernel.rules.Setup.BOB;
import static io.ctfs.kernel.rules.Setup.OPERATOR;

import io.ctfs.kernel.process.Death;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Whom the kills of a process contract reach. A simulated process can become any user. */
class KillReachTest extends ProcessScenario {
  private static final int BUS = 7;

  private static Task memberAs(Family family, int uid) {
    Task member = family.first().fork();
    member.setUser(uid);
    return member;
  }

  @ParameterizedTest
  @ValueSource(strings = {"core", "signal", "hwerr"})
  void aFatalEventKillsThoseWhomTheAuthorOrTheCulpritCouldSignal(String event) {
    Family family = family(rig.spawn(ALICE), "fatal " + event);
    Task culprit = memberAs(family, BOB);
    Task bobs = memberAs(family, BOB);
    Task strangers = memberAs(family, OPERATOR);

    switch (event) {
      case "core" -> culprit.signal(culprit, ABRT);
      case "signal" -> root.signal(culprit, TERM);
      default -> ((KernelTask) culprit).die(Death.of(BUS, Death.Cause.MACHINE_CHECK));
    }

    assertDies(family.first(), bobs);
    assertLives(strangers, family.holder());
  }

  @Test
  void noorphanKillsThoseWhomTheAuthorCouldSignal() {
    Family family = family(rig.spawn(ALICE), "params noorphan");
    Task bobs = memberAs(family, BOB);

    family.command(family.holder(), "abandon");

    assertDies(family.first());
    assertLives(bobs);
  }

  @Test
  void pgrponlySparesThoseOfTheCulpritsGroupThatAreInAnotherContract() {
    Family family = family("params pgrponly", "fatal core");
    Task culprit = family.first().fork();
    Family inner = family(family.first());

    culprit.signal(culprit, ABRT);

    assertDies(family.first());
    assertLives(family.holder(), inner.first());
  }
}
