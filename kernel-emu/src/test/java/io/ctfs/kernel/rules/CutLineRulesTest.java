package io.ctfs.kernel.rules;

import static io.ctfs.kernel.rules.Setup.ALICE;
import static io.ctfs.kernel.rules.Setup.ROOT;
import static io.ctfs.kernel.rules.Setup.USUAL;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Lines that a writer's buffer has cut. */
class CutLineRulesTest extends ProcessScenario {
  /** One block that ends with this text. */
  private static String block(String end) {
    return "\n".repeat(512 - end.length()) + end;
  }

  @Test
  void aListMeansTheSameWhereverItIsCut() {
    // The last two characters are the bytes of one.
    String list = "cookie 1234\r\ninformative fork,exit\naux caf\303\251";
    for (int cut = 1; cut < list.length(); cut++) {
      Fd template = processTemplate(root, block(list.substring(0, cut)), list.substring(cut));
      assertThat(template.snapshot())
          .containsEntry("cookie", "1234")
          .containsEntry("informative", "fork,exit")
          .containsEntry("aux", "caf\u00e9");
    }
  }

  @Test
  void theWholeLinesRunAtOnceAndALineMaySpanManyWrites() {
    Fd template = processTemplate(root, block("cookie 1\naux a"), "b".repeat(1024));
    assertThat(template.snapshot()).containsEntry("cookie", "1").containsEntry("aux", "");
    template.write("c");
    assertThat(template.snapshot()).containsEntry("aux", "a" + "b".repeat(1024) + "c");
  }

  @ParameterizedTest
  @ValueSource(ints = {8, 256, 511, 513, 1000})
  void anyOtherWriteNeedsNoNewline(int size) {
    assertThat(template(root, " ".repeat(size - 8) + "cookie 7").snapshot())
        .containsEntry("cookie", "7");
  }

  @Test
  void theWritersCloseRunsTheTailAndAChildsDoesNot() {
    Fd ctl = root.open("devices/ctl", "w");
    ctl.write(block("retire " + bus));
    root.fork().exit(0);
    ctl.write("");
    assertThat(stored()).isEmpty();
    Task child = root.fork();
    ctl.close();
    assertThat(stored()).containsExactly(bus);
    change(bus, "unretire");
    child.exit(0);
    assertThat(stored()).isEmpty();
  }

  @Test
  void aTailThatFailsFailsTheCloseAndIsLogged() {
    Fd ctl = root.open("devices/ctl", "w");
    ctl.write(block("retire /pseudo"));
    assertErrno("ENOTSUP", ctl::close);
    assertThat(log(root)).last().asString().contains("'retire /pseudo' to devices/ctl failed");
  }

  @Test
  void aTailWhoseWriterWasNotSeenToCloseIsDroppedAndLogged() {
    Fd ctl = root.open("devices/ctl", "w");
    ctl.write(block("retire " + bus));
    ((KernelTask) root).file(ctl).close();
    assertThat(stored()).isEmpty();
    assertThat(log(root)).last().asString().contains("retire " + bus, "neither ended the line");
  }

  @Test
  void onlyTheUserWhoBeganALineCanEndIt() {
    Fd ctl = rig.spawn(ROOT).open("devices/ctl", "w");
    Task alice = ctl.task().fork();
    alice.setUser(ALICE);
    ctl.on(alice).write(block("retire " + bus));
    assertErrno("EPERM", () -> ctl.write("\n"));
    ctl.on(alice).write(block("retire " + bus));
    alice.setUser(ROOT);
    assertErrno("EPERM", ctl.on(alice)::close);
    assertThat(stored()).isEmpty();

    ctl.write(block("retire " + bus));
    ctl.on(ctl.task().fork()).write("/sd@1");
    assertThat(stored()).containsExactly(disk);
  }

  @Test
  void neitherHalfOfALineRunsAfterTheWriteThatCutItHasFailed() {
    Fd ctl = root.open("devices/ctl", "w");
    assertErrno("EINVAL", () -> ctl.write(block("frob\nun")));
    assertErrno("EINVAL", () -> ctl.write("retire " + disk + "\n"));
    assertThat(log(root)).last().asString().contains("begins in the middle of a line");
    assertErrno("ENOTSUP", () -> ctl.write(block("retire /pseudo\nretire " + bus)));
    Task child = root.fork();
    ctl.close();
    assertThat(stored()).isEmpty();
    ctl.on(child).write("retire " + widget);
    assertThat(stored()).containsExactly(widget);
  }

  @Test
  void aFailedWriteThatIsSentAgainDoesNotRunTheEndOfALine() {
    Fd ctl = root.open("devices/ctl", "w");
    ctl.write(block("un"));
    for (String errno : new String[] {"ENOTSUP", "EINVAL", "EINVAL"}) {
      assertErrno(errno, () -> ctl.write("retire " + disk + "\nretire /pseudo\n"));
    }
    ctl.write("retire " + widget);
    assertThat(stored()).containsExactly(widget);
  }

  @Test
  void aTailIsBoundedAndCountsAmongItsUsersBytes() {
    boot(USUAL.withExtra("[limits]\nwrite_size = 1024\nsnapshot_bytes_per_user = 1024"));
    Task alice = rig.spawn(ALICE);
    Fd first = processTemplate(alice, "aux " + "x".repeat(1020));
    assertErrno("ENOMEM", () -> processTemplate(alice, block("aux y")));
    assertErrno("E2BIG", () -> first.write("x".repeat(512)));
    processTemplate(alice, "aux " + "x".repeat(1020)).close();
    processTemplate(alice, block("aux y"));
  }
}
