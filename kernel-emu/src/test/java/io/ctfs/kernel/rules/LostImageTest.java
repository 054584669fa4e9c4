package io.ctfs.kernel.rules;

import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.host.Threads;
import io.ctfs.kernel.rcm.ScriptHost;
import io.ctfs.kernel.storage.StateFolder;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** What becomes of a mirror and of a lone disk when the file behind them is lost. */
class LostImageTest extends Scenario {
  private static final String MIRROR = "/pseudo/mirror@0";
  private static final String RECORD = "driver=pseudo=mirror@0";
  private static final int SIZE = 1 << 20;

  /** Far from the start, which is always looked at. */
  private static final int PLACE = 700_000;

  private static final String MIRRORED =
      """
      [[device]]
      path = "/pseudo/mirror@0"
      class = "mirror"
      properties = { sides = ["/devices/side@0:a", "/devices/side@1:a"], assume_clean = true }
      """;

  enum Loss {
    DELETED,
    CUT_SHORT,
    BLANK,
    OLDER_COPY
  }

  enum LastRun {
    STOPPED,
    CRASHED,
    OF_THE_FIRST_RELEASE
  }

  @TempDir Path top;
  private Path state;
  private StateFolder storage;
  private boolean usersFiles;
  private String size = "1MiB";
  private String mirror = MIRRORED;

  @BeforeEach
  void choosePlace() {
    state = top.resolve("state");
  }

  @AfterEach
  void unlock() {
    storage.close();
  }

  private Path file(int side) {
    return usersFiles
        ? top.resolve(side + ".img")
        : state.resolve("images/side@" + side + "/minor=a.img");
  }

  private void start() throws SetupException {
    var machine = new StringBuilder();
    for (int side = 0; side < 2; side++) {
      machine.append("[[device]]\npath = '/side@" + side + "'\n");
      machine.append(usersFiles ? "backing = '" + file(side) + "'\n" : "size = '" + size + "'\n");
    }
    machine.append(mirror);
    storage = StateFolder.open(state);
    use(
        new KernelRig(
            Setup.USUAL.withExtra(machine.toString()),
            storage,
            task -> Threads.start("worker", task),
            ScriptHost.NONE));
  }

  private void stop() {
    ((KernelRig) rig).kernel().detachDrivers();
    rig.close();
    storage.close();
  }

  private void end(LastRun how) throws IOException {
    if (how == LastRun.CRASHED) {
      rig.close();
      Path left = copy(state, top.resolve("left"));
      storage.close();
      delete(state);
      Files.move(left, state);
      return;
    }
    stop();
    if (how == LastRun.OF_THE_FIRST_RELEASE) {
      delete(state.resolve("backings"));
      Path record = state.resolve(RECORD);
      Files.writeString(record, Files.readString(record).replaceAll(" records=.*|.*gener.*\n", ""));
      Files.delete(state.resolve("drivers"));
    }
  }

  private static Path copy(Path from, Path to) throws IOException {
    try (Stream<Path> files = Files.walk(from)) {
      for (Path file : files.toList()) {
        Files.copy(file, to.resolve(from.relativize(file)));
      }
    }
    return to;
  }

  private static void delete(Path folder) throws IOException {
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(file);
      }
    }
  }

  private static void setLength(Path file, long length) throws IOException {
    try (var open = new RandomAccessFile(file.toFile(), "rw")) {
      open.setLength(length);
    }
  }

  private void write(String node, String text) {
    try (Fd device = root.open(minor(node), "w")) {
      root.write(device.number(), "label", 0);
      root.write(device.number(), text, PLACE);
      root.fsync(device.number());
    }
  }

  private String read(String node) {
    try (Fd device = root.open(minor(node), "r")) {
      return root.read(device.number(), 3, PLACE);
    }
  }

  /** Leaves "new" on the node, and a copy of its file that has "old". */
  private void fill(String node, Path file) throws Exception {
    if (usersFiles) {
      setLength(file(0), SIZE);
      setLength(file(1), SIZE);
    }
    start();
    write(node, "old");
    stop();
    Files.copy(file, top.resolve("older"));
    start();
    write(node, "new");
  }

  private void lose(Path file, Loss loss) throws IOException {
    // The host's file times are coarse, and no person could act within one of their ticks.
    Path clock = top.resolve("clock");
    var before = Files.getLastModifiedTime(Files.writeString(clock, "x"));
    eventually(
        () ->
            assertThat(Files.getLastModifiedTime(Files.writeString(clock, "x")))
                .isGreaterThan(before));
    switch (loss) {
      case DELETED -> Files.delete(file);
      case CUT_SHORT -> setLength(file, SIZE / 2);
      case BLANK -> Files.write(file, new byte[SIZE]);
      case OLDER_COPY -> Files.copy(top.resolve("older"), file, REPLACE_EXISTING);
    }
  }

  private void assertServedAndMended() {
    assertThat(read(MIRROR)).isEqualTo("new");
    eventually(() -> assertThat(condition(MIRROR)).isEqualTo("online none"));
    assertThat(List.of(read("/side@0"), read("/side@1"))).containsOnly("new");
  }

  private void assertBothCurrent() {
    assertThat(condition(MIRROR)).isEqualTo("online none");
    assertThat(log(root)).noneMatch(line -> line.matches(".*(lost|copies|degraded).*"));
    assertThat(read(MIRROR)).isEqualTo("new");
  }

  static Stream<Arguments> everyLoss() {
    return Stream.of(Loss.values())
        .flatMap(
            loss ->
                Stream.of(LastRun.values())
                    .flatMap(run -> Stream.of(0, 1).map(side -> Arguments.of(loss, run, side))));
  }

  @ParameterizedTest
  @MethodSource("everyLoss")
  void aLostSideIsNeverServedAndIsCopiedTo(Loss loss, LastRun run, int side) throws Exception {
    fill(MIRROR, file(side));
    end(run);
    lose(file(side), loss);
    start();
    assertServedAndMended();
  }

  @ParameterizedTest
  @EnumSource(names = {"CUT_SHORT", "BLANK", "OLDER_COPY"})
  void soIsAUsersFile(Loss loss) throws Exception {
    usersFiles = true;
    fill(MIRROR, file(0));
    stop();
    lose(file(0), loss);
    start();
    assertThat(read(MIRROR)).isEqualTo("new");
    assertThat(log(root)).anyMatch(line -> line.contains("is lost: " + file(0)));
    stop();
    setLength(file(0), SIZE);
    start();
    assertServedAndMended();
  }

  @Test
  void theImageOfAStaleSideDoesNotPassForTheCurrentOne() throws Exception {
    fill(MIRROR, file(0));
    change("/side@1", "retire");
    write(MIRROR, "end");
    stop();
    Files.copy(file(1), file(0), REPLACE_EXISTING);
    start();
    assertErrno("EIO", () -> read(MIRROR));
  }

  @Test
  void aSideThatIsCutShortInUseIsDroppedAndNotGrownAgain() throws Exception {
    fill(MIRROR, file(0));
    lose(file(0), Loss.CUT_SHORT);
    try (Fd device = root.open(minor(MIRROR), "w")) {
      root.write(device.number(), "z", SIZE - 1);
    }
    assertThat(read(MIRROR)).isEqualTo("new");
  }

  @Test
  void aSideThatIsSwappedInUseIsStaleAtTheNextStart() throws Exception {
    fill(MIRROR, file(0));
    lose(file(0), Loss.OLDER_COPY);
    stop();
    start();
    assertServedAndMended();
  }

  @Test
  void aLossIsRememberedUntilTheMirrorOpensThatSide() throws Exception {
    fill(MIRROR, file(0));
    stop();
    lose(file(0), Loss.OLDER_COPY);
    Files.createDirectory(state.resolve(RECORD + ".new"));
    assertThatThrownBy(this::start).hasMessageContaining("cannot attach");
    storage.close();
    Files.delete(state.resolve(RECORD + ".new"));
    start();
    assertThat(log(root)).anyMatch(line -> line.contains("takes /devices/side@0:a for stale"));
    assertServedAndMended();
  }

  @Test
  void withBothSidesLostItServesNothingUntilOneIsForced() throws Exception {
    fill(MIRROR, file(0));
    stop();
    delete(state.resolve("images"));
    for (int run = 0; run < 2; run++) {
      start();
      assertErrno("EIO", () -> read(MIRROR));
      assertThat(log(root)).anyMatch(line -> line.endsWith("send it 'force SIDE'"));
      stop();
    }
    start();
    change(MIRROR, "force /side@1");
    assertThat(read(MIRROR)).isEqualTo("\0\0\0");
    // The copy to the other side must not outlast the folder.
    await().until(() -> condition(MIRROR).equals("online none"));
  }

  @ParameterizedTest
  @EnumSource(names = {"STOPPED", "OF_THE_FIRST_RELEASE"})
  void aFolderThatIsCopiedOrWhoseImagesAreMadeBiggerLosesNothing(LastRun run) throws Exception {
    fill(MIRROR, file(0));
    end(run);
    state = copy(state, top.resolve("restored"));
    for (String next : List.of("2MiB", "3MiB", "1MiB")) {
      size = next;
      start();
      assertBothCurrent();
      stop();
    }
    assertThat(file(0)).hasSize(3 * SIZE);
  }

  @ParameterizedTest
  @EnumSource
  void aLoneDisksLossIsReportedAtOneStartUp(Loss loss) throws Exception {
    Path image = state.resolve("images" + disk + "/minor=a.img");
    fill(disk, image);
    stop();
    lose(image, loss);
    start();
    assertThat(log(root))
        .singleElement()
        .asString()
        .startsWith("warning: the data that ctfs left on " + disk + ":a is lost: ")
        .contains("minor=a.img has been ");
    write(disk, "new");
    stop();
    start();
    assertThat(log(root)).isEmpty();
  }

  @Test
  void soIsOneThatHappenedDuringTheLastRun() throws Exception {
    Path image = state.resolve("images" + disk + "/minor=a.img");
    fill(disk, image);
    lose(image, Loss.DELETED);
    stop();
    start();
    assertThat(log(root)).singleElement().asString().endsWith("has been deleted");
  }

  /** Leaves the first side stale with "new", and the second with "end". */
  private void letTheFirstSideGoStale() throws Exception {
    fill(MIRROR, file(0));
    change("/side@0", "offline");
    write(MIRROR, "end");
  }

  @ParameterizedTest
  @EnumSource
  void withoutItsRecordAMirrorOverwritesNoSideUntilOneIsForced(LastRun run) throws Exception {
    letTheFirstSideGoStale();
    end(run);
    Files.delete(state.resolve(RECORD));

    for (int starts = 0; starts < 2; starts++) {
      start();
      assertErrno("EIO", () -> read(MIRROR));
      assertThat(root.record("devices" + MIRROR + "/status")).containsEntry("mirror", "failed");
      assertThat(log(root)).anyMatch(line -> line.endsWith("send it 'force SIDE'"));
      assertThat(read("/side@0") + read("/side@1")).isEqualTo("newend");
      stop();
    }

    start();
    change(MIRROR, "force /side@1");
    await().until(() -> condition(MIRROR).equals("online none"));
    assertThat(List.of(read(MIRROR), read("/side@0"))).containsOnly("end");
  }

  @Test
  void aReleasesDamagedRecordIsMissedEvenIfTheGoodSideIsBlank() throws Exception {
    fill(MIRROR, file(0));
    end(LastRun.OF_THE_FIRST_RELEASE);
    lose(file(1), Loss.BLANK);
    Files.writeString(state.resolve(RECORD), "garbage\n");
    assertThatThrownBy(this::start).hasMessageContainingAll("move it away", "force SIDE");
    storage.close();
    Files.delete(state.resolve(RECORD));

    start();
    assertErrno("EIO", () -> read(MIRROR));
  }

  @Test
  void withoutItsRecordAMirrorBelievesSidesThatAreEqual() throws Exception {
    fill(MIRROR, file(0));
    stop();
    Files.delete(state.resolve(RECORD));
    start();
    assertBothCurrent();
  }

  /** A release's folder cannot say that a mirror is new, so there the copy must harm no data. */
  @ParameterizedTest
  @EnumSource
  void aMirrorThatIsAddedToAUsedFolderTakesItsFirstSide(LastRun run) throws Exception {
    mirror = "";
    fill("/side@0", file(0));
    if (run == LastRun.OF_THE_FIRST_RELEASE) {
      stop();
      Files.delete(state.resolve("drivers"));
    } else {
      write("/side@1", "own");
      end(run);
    }
    mirror = MIRRORED.replace(", assume_clean = true", "");
    start();
    assertServedAndMended();
  }

  @Test
  void writesBeforeACrashAreNotTakenForALoss() throws Exception {
    fill(disk, state.resolve("images" + disk + "/minor=a.img"));
    end(LastRun.CRASHED);
    start();
    assertThat(log(root)).isEmpty();
  }
}
