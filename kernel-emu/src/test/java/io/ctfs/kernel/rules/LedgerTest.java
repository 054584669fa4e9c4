package io.ctfs.kernel.rules;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.rcm.ScriptHost;
import io.ctfs.kernel.storage.StateFolder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The file in which process contracts outlive the kernel. */
class LedgerTest extends ProcessScenario {
  private static final String LEDGER = "process_contracts";

  @TempDir Path folder;
  private StateFolder storage;

  @BeforeEach
  void useAFolder() throws SetupException {
    storage = StateFolder.open(folder);
    use(new KernelRig(Setup.USUAL, storage, Runnable::run, ScriptHost.NONE).withSurvivors());
  }

  @AfterEach
  void unlock() {
    storage.close();
  }

  private void append(String text) throws IOException {
    Files.writeString(folder.resolve(LEDGER), text, StandardOpenOption.APPEND);
  }

  @Test
  void aLastLineThatWasCutShortIsIgnored() throws IOException {
    Family family = family();
    append("ctid=" + family.id() + " sta");
    rig.replaceKernel(true, () -> {});
    assertThat(status(family)).containsEntry("state", "owned");
  }

  @ParameterizedTest
  @CsvSource({
    "ctid=1 state=dead, ctid must be from 2",
    "ctid=7 state=owned, is not set",
    "ctid=7 state=lost, unknown name",
    "ctid=7 evid=x, not an unsigned number"
  })
  void aDamagedLineIsNamedAndLeftAlone(String line, String cause) throws IOException {
    append(line + "\n");
    String text = rig.stateFile(LEDGER);
    assertThatThrownBy(() -> rig.replaceKernel(true, () -> {}))
        .hasMessageContainingAll(LEDGER + ":3: ", cause);
    assertThat(rig.stateFile(LEDGER)).isEqualTo(text);
  }

  @Test
  void whatAPowerCutHasLeftIsNeverRead() throws IOException {
    Family family = family();
    append("\0\0\0\n");
    use(((KernelRig) rig).withSurvivors());
    assertErrno("ENOENT", () -> status(family));
  }

  @Test
  void theIdOfAnAcknowledgedEventIsNotUsedAgain() {
    Family family = family("critical fork");
    String first = family.events().event().get("evid");
    family.command(family.holder(), "ack " + first);
    rig.replaceKernel(false, () -> {});
    Fd events = root.open(family.file("events"), "r");
    family.first().fork();
    assertThat(events.event().get("evid")).isNotEqualTo(first);
  }

  @Test
  void eachMemberIsOnRecordFromItsBirthToItsExit() {
    Family family = family();
    Task child = family.first().fork();
    String start = "ctid=" + family.id();
    assertThat(rig.stateFile(LEDGER)).contains(start + " joined=" + child.pid());
    child.exit(0);
    assertThat(rig.stateFile(LEDGER)).contains(start + " left=" + child.pid());
  }

  @Test
  void aProcessThatHasThePidOfAMemberThatLeftIsNoMember() throws IOException {
    Family family = family();
    Task kept = rig.spawn(Setup.BOB);
    Task stranger = rig.spawn(Setup.BOB);
    String start = "ctid=" + family.id();
    append(start + " joined=" + kept.pid() + " seen=0\n");
    append(
        start
            + " joined="
            + stranger.pid()
            + " seen=0\n"
            + start
            + " left="
            + stranger.pid()
            + "\n");

    rig.replaceKernel(true, () -> {});

    assertThat(status(family)).containsEntry("members", family.first().pid() + "," + kept.pid());
  }

  @Test
  void itDoesNotGrowWithThePast() {
    Family kept = family();
    for (int i = 0; i < 2500; i++) {
      Family brief = family(root);
      brief.first().exit(0);
      brief.command(root, "abandon");
      brief.events().close();
    }
    assertThat(rig.stateFile(LEDGER).lines().count()).isLessThan(10_000);
    rig.replaceKernel(true, () -> {});
    assertThat(root.list("contract/all")).containsExactly("1", kept.id());
  }

  @Test
  void aWriteThatFailsIsAnnouncedAndMadeGood() throws IOException {
    Files.delete(folder.resolve(LEDGER));
    Family family = family();
    assertThat(root.cat("ctfs/log")).contains("a%20restart%20would%20lose");
    rig.pass(Duration.ofSeconds(1));
    rig.replaceKernel(true, () -> {});
    assertThat(status(family)).containsEntry("members", "" + family.first().pid());
  }
}
