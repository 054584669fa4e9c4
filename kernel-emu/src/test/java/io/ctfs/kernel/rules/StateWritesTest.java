package io.ctfs.kernel.rules;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.rcm.ScriptHost;
import io.ctfs.kernel.storage.StateFolder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What happens while the state folder is slow, full, or left behind by a crash. */
class StateWritesTest extends Scenario {
  @TempDir Path folder;

  private final Queue<Runnable> slowWork = new ArrayDeque<>();
  private StateFolder storage;

  @BeforeEach
  void useASlowFolder() throws SetupException {
    storage = StateFolder.open(folder);
    use(new KernelRig(Setup.USUAL, storage, slowWork::add, ScriptHost.NONE));
  }

  @AfterEach
  void unlock() {
    storage.close();
  }

  @Test
  void nothingIsReportedUntilTheRetireIsOnDiskAndNothingElseWaits() {
    Holding holder = hold(disk);
    var retire = start(disk, "retire");
    holder.releaseAndAgree();
    assertThat(condition(disk)).doesNotContain("retired");
    assertThat(holder.events().drain()).isEmpty();
    assertErrno("ENXIO", () -> root.open(minor(disk), "r"));
    change(otherDisk, "offline");

    slowWork.remove().run();
    assertThat(holder.wentOffline()).isTrue();
    assertThat(retire.join()).isEqualTo("ok");
  }

  @Test
  void updatesThatGatherDuringAWriteAreAllStored() {
    var retires = Stream.of(disk, otherDisk, widget).map(node -> start(node, "retire")).toList();
    slowWork.remove().run();
    slowWork.remove().run();
    assertThat(retires.stream().map(CompletableFuture::join)).containsOnly("ok");
    assertThat(stored()).containsExactly(disk, otherDisk, widget);
  }

  @Test
  void aStoreThatCannotBeWrittenFailsTheChangeAndKeepsWhatItHad() throws IOException {
    var first = start(disk, "retire");
    slowWork.remove().run();
    first.join();
    Files.createDirectory(folder.resolve("retire_store.new"));

    var retire = start(otherDisk, "retire");
    slowWork.remove().run();
    var unretire = start(disk, "unretire");
    slowWork.remove().run();
    assertThat(List.of(retire.join(), unretire.join())).containsOnly("EIO");
    assertThat(condition(disk)).contains("retired");
    root.open(minor(otherDisk), "r").close();
    assertThat(stored()).containsExactly(disk);
    assertThat(log(root))
        .anyMatch(line -> line.contains("cannot write") && line.contains("retire_store"));
  }

  @Test
  void idsAreNotReusedAfterACrash() {
    int before = Integer.parseInt(hold(disk).id());
    ((KernelRig) rig).boot(Setup.USUAL);
    assertThat(Integer.parseInt(hold(disk).id())).isGreaterThan(before);
  }

  @Test
  void idsWrapAfterThirtyOneBits() throws IOException {
    storage.write("contract_ids", "format=contract_ids version=1\nnext=2147483647\n");
    ((KernelRig) rig).boot(Setup.USUAL);
    assertThat(List.of(hold(disk).id(), hold(disk).id())).containsExactly("2147483647", "2");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          ""                                         | retire_store:1: the first line must be
          format=retire_store version=2              | retire_store:1: this ctfs reads version 1, not version 2
          format=retire_store version=1;path=/a;junk; | retire_store:3: 'junk' is not of the form key=value
          format=retire_store version=1;path=/a      | retire_store:2: it is cut short, within this line
          format=retire_store version=1;path=a;      | retire_store:2: 'a' is not a device path
          """)
  void aDamagedStoreIsNamedAndLeftAlone(String lines, String message) throws IOException {
    String text = lines.replace(';', '\n');
    storage.write("retire_store", text);
    assertThatThrownBy(() -> ((KernelRig) rig).boot(Setup.USUAL)).hasMessageContaining(message);
    assertThat(rig.stateFile("retire_store")).isEqualTo(text);
  }

  @Test
  void twoKernelsCannotShareAFolder() throws SetupException {
    assertThatThrownBy(() -> StateFolder.open(folder)).hasMessageContaining("is in use");
    storage.close();
    StateFolder.open(folder).close();
  }
}
