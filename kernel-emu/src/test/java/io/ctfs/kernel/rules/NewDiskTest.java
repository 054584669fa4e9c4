package io.ctfs.kernel.rules;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.rcm.ScriptHost;
import io.ctfs.kernel.storage.StateFolder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What a slot holds after another disk has been put in. {@code PowerCutTest} has the crashes. */
class NewDiskTest extends Scenario {
  private static final String SLOT = "/slot@0";
  private static final String BLANK = "\0\0\0";

  @TempDir Path top;
  private StateFolder storage;

  @AfterEach
  void unlock() {
    if (storage != null) {
      storage.close();
    }
  }

  private void start(String keys) throws SetupException {
    shutDown();
    unlock();
    storage = StateFolder.open(top.resolve("state"));
    Setup setup = Setup.USUAL.withExtra("[[device]]\npath = '" + SLOT + "'\n" + keys);
    use(new KernelRig(setup, storage, Runnable::run, ScriptHost.NONE));
  }

  private Path image(String name) {
    return top.resolve("state/images" + SLOT).resolve(name);
  }

  private void write(String node, String text) {
    try (Fd device = root.open(minor(node), "w")) {
      device.write(text);
    }
  }

  private String read(String node) {
    try (Fd device = root.open(minor(node), "r")) {
      return device.read(3);
    }
  }

  private void swap(String node, String devid) {
    change(node, "remove");
    change(node, "insert " + devid);
  }

  @Test
  void inMemoryEveryMinorOfANewDiskIsBlankAndTheOldDiskCanComeBack() {
    String first = root.record("devices" + disk + "/status").get("devid");
    write(disk, "one");
    write(disk + ":b", "two");
    swap(disk, "");
    assertThat(read(disk)).isEqualTo("one");

    swap(disk, "spare");
    assertThat(read(disk) + read(disk + ":b")).isEqualTo(BLANK + BLANK);

    swap(disk, first);
    assertThat(read(disk) + read(disk + ":b")).isEqualTo("onetwo");
  }

  @Test
  void theOldImageIsKeptAsideAndNoLossIsReported() throws Exception {
    start("devid = 'first'\nsize = '1KiB'");
    write(SLOT, "old");
    swap(SLOT, "spare");

    assertThat(read(SLOT)).isEqualTo(BLANK);
    assertThat(image("minor=a.devid=first.img")).content().startsWith("old");
    assertThat(log(root)).anyMatch(line -> line.endsWith("" + image("minor=a.devid=first.img")));

    write(SLOT, "new");
    start("devid = 'first'\nsize = '1KiB'");
    assertThat(read(SLOT)).isEqualTo("new");
    swap(SLOT, "first");
    assertThat(read(SLOT)).isEqualTo("old");
    assertThat(log(root)).noneMatch(line -> line.contains("warning"));
  }

  @Test
  void aNewDevidInTheMachineFileIsANewDiskOfTheSizeThatItAsksFor() throws Exception {
    start("devid = 'first'\nsize = '2KiB'");
    write(SLOT, "old");

    start("devid = 'second'\nsize = '1KiB'");
    assertThat(root.cat("ctfs/minors")).containsPattern("path=/slot@0 .*size=1024");
    assertThat(read(SLOT)).isEqualTo(BLANK);

    start("devid = 'first'\nsize = '2KiB'");
    assertThat(read(SLOT)).isEqualTo("old");
  }

  @Test
  void aUsersOwnBackingIsLeftAsItIs() throws Exception {
    Path own = Files.writeString(top.resolve("own.img"), "own".repeat(512));
    start("backing = '" + own + "'");
    swap(SLOT, "spare");

    assertThat(read(SLOT)).isEqualTo("own");
    assertThat(own).hasContent("own".repeat(512));
    assertThat(log(root)).anyMatch(line -> line.contains("is not blank"));
  }

  @Test
  void aDiskThatTheFirstReleaseWasGivenKeepsItsData() throws Exception {
    start("size = '1KiB'");
    swap(SLOT, "spare");
    write(SLOT, "old");
    shutDown();
    unlock();
    forgetDevidsOfImages();

    start("size = '1KiB'");
    assertThat(read(SLOT)).isEqualTo("old");
    swap(SLOT, "third");
    assertThat(read(SLOT)).isEqualTo(BLANK);
    assertThat(image("minor=a.devid=spare.img")).content().startsWith("old");
  }

  private void forgetDevidsOfImages() throws IOException {
    try (Stream<Path> records = Files.list(top.resolve("state/backings"))) {
      for (Path record : records.toList()) {
        Files.writeString(record, Files.readString(record).replaceAll(" devid=\\S+", ""));
      }
    }
  }

  @Test
  void noFileIsOverwrittenAndTheLongestNamesWork() throws Exception {
    String minor = SLOT + ":" + "m".repeat(60);
    String first = "d".repeat(200);
    start("size = '1KiB'\ndevid = '%s'\nminor = '%s'".formatted(first, "m".repeat(60)));
    write(minor, "old");
    swap(SLOT, "..");
    write(minor, "new");
    Path inTheWay = image("minor=" + "m".repeat(60) + ".devid=...img");
    Files.writeString(inTheWay, "the user's");

    swap(SLOT, first);
    assertThat(read(minor)).isEqualTo("old");
    assertThat(inTheWay).hasContent("the user's");
    assertThat(Path.of(inTheWay + ".1")).content().startsWith("new");
  }

  @Test
  void aDiskWhoseOldImageCannotBePutAsideStaysOutUntilItCan() throws Exception {
    start("size = '1KiB'");
    write(SLOT, "old");
    Path records = top.resolve("state/backings");
    Files.move(records, top.resolve("away"));
    Files.createFile(records);
    change(SLOT, "remove");

    assertThat(outcome(() -> change(SLOT, "insert spare"))).isNotEqualTo("ok");
    assertThat(condition(SLOT)).contains("removed");

    Files.delete(records);
    Files.move(top.resolve("away"), records);
    change(SLOT, "insert");
    assertThat(read(SLOT)).isEqualTo(BLANK);
  }
}
