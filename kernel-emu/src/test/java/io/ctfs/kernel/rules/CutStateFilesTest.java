package io.ctfs.kernel.rules;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.host.Threads;
import io.ctfs.kernel.rcm.ScriptHost;
import io.ctfs.kernel.storage.MemoryStorage;
import io.ctfs.kernel.storage.StateFile;
import io.ctfs.kernel.storage.StateFolder;
import io.ctfs.kernel.text.TextRecord;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Each file of a used state folder is cut short, and the advice of the refusal is followed. */
class CutStateFilesTest extends DiskScenario {
  private static final String MIRROR = MirrorScenario.MIRROR;
  private static final String STALE = MirrorScenario.FIRST;
  private static final String GOOD = MirrorScenario.SECOND;
  private static final String APPENDED = "process_contracts";

  @TempDir Path folder;
  private final Queue<Thread> workers = new ConcurrentLinkedQueue<>();
  private StateFolder storage;
  private boolean started;

  /**
   * The disk is a replacement and has a case, the other disk is retired without one, and the
   * mirror's first side is stale.
   */
  @BeforeEach
  void useAFolder() throws Exception {
    start();
    put(disk, "old");
    change(disk, "remove");
    change(disk, "insert second");
    put(disk, "new");
    put(MIRROR, "old");
    change(STALE, "offline");
    put(MIRROR, "new");
    change(otherDisk, "retire");
    root.echo("fm/ctl", "ereport ereport.io.scsi.disk.predictive-failure " + disk);
    eventually(() -> assertThat(condition(disk)).contains("retired"));
    stop();
  }

  @AfterEach
  void stopWhatRuns() throws Exception {
    if (started) {
      stop();
    }
  }

  private void start() throws SetupException {
    storage = StateFolder.open(folder);
    try {
      use(
          new KernelRig(
              MirrorScenario.MIRRORED,
              storage,
              task -> workers.add(Threads.start("worker", task)),
              ScriptHost.NONE,
              /* survivors= */ true));
      started = true;
    } catch (IllegalStateException refused) {
      storage.close();
      throw refused;
    }
  }

  /** No worker writes to the folder afterwards. */
  private void stop() throws Exception {
    started = false;
    KernelRig running = (KernelRig) rig;
    running.kernel().detachDrivers();
    running.close();
    for (Thread worker; (worker = workers.poll()) != null; ) {
      worker.join(30_000);
      assertThat(worker.isAlive()).isFalse();
    }
    running.kernel().saveState();
    storage.close();
  }

  private void put(String node, String text) {
    try (Fd device = open(node)) {
      write(device, 0, text);
      flush(device);
    }
  }

  private Map<String, String> texts() throws IOException {
    Map<String, String> texts = new TreeMap<>();
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        String name = folder.relativize(file).toString();
        if (!name.matches("lock|images/.*|.*\\.new")) {
          texts.put(name, Files.readString(file));
        }
      }
    }
    return texts;
  }

  private static String formatOf(String text) {
    return Fd.pairs(text.lines().findFirst().orElseThrow()).get("format");
  }

  private static List<TextRecord> load(String name, String format, String text)
      throws SetupException {
    var memory = new MemoryStorage();
    memory.write(name, text);
    var file = new StateFile(memory, name, format);
    return name.equals(APPENDED) ? file.loadWholeLines(line -> line) : file.load(line -> line);
  }

  @Test
  void everyFileIsRefusedIfItIsCutAtAnyByte() throws Exception {
    Map<String, String> texts = texts();
    assertThat(texts.values().stream().map(CutStateFilesTest::formatOf))
        .contains(
            "backing samples boot cases contract_ids devids drivers driver_state error_log"
                .split(" "))
        .contains("fault_log", "retire_store", APPENDED);

    for (Map.Entry<String, String> file : texts.entrySet()) {
      String name = file.getKey();
      String text = file.getValue();
      assertThat(load(name, formatOf(text), text)).isNotEmpty();
      for (int length = 0; length < text.length(); length++) {
        String cut = text.substring(0, length);
        assertThat(catchThrowable(() -> load(name, formatOf(text), cut)))
            .as(cut)
            .isInstanceOf(SetupException.class)
            .hasMessageStartingWith(name + ":");
      }
    }
  }

  @Test
  void anAppendedFileLosesOnlyItsTornLastRecord() throws Exception {
    String start = texts().get(APPENDED);
    String added = "last_evid=12\nlast_evid=345\n";
    for (int length = 0; length <= added.length(); length++) {
      String text = start + added.substring(0, length);
      assertThat(load(APPENDED, APPENDED, text))
          .extracting(TextRecord::asLine)
          .isEqualTo(
              Stream.of(text.split("(?<=\n)")).skip(1).filter(l -> l.endsWith("\n")).toList());
    }
  }

  @Test
  void theKernelStartsOnNoFileThatLacksItsLastRecordAndLeavesItAlone() throws Exception {
    Map<String, String> texts = texts();
    // Each start is on another boot of the host, and so does not read this one.
    texts.remove(APPENDED);
    for (Map.Entry<String, String> file : texts.entrySet()) {
      Path path = folder.resolve(file.getKey());
      String whole = Files.readString(path);
      String cut = whole.replaceFirst(".*\n\\z", "");
      Files.writeString(path, cut);

      assertThatThrownBy(this::start)
          .hasMessageContainingAll(file.getKey() + ":", "cut short", "move it away, and then ");

      assertThat(path).hasContent(cut);
      Files.writeString(path, whole);
    }
  }

  @Test
  void theFilesOfAReleaseAreCountedAtTheirFirstMount() throws Exception {
    Files.delete(folder.resolve("drivers"));
    for (Map.Entry<String, String> file : texts().entrySet()) {
      String uncounted = file.getValue().replaceFirst(" records=\\d+", "");
      String name = file.getKey();
      assertThatThrownBy(() -> load("any", formatOf(uncounted), uncounted.stripTrailing()))
          .hasMessageContaining("cut short");
      Files.writeString(folder.resolve(name), uncounted);
    }

    start();
    awaitWholeMirror();

    assertThat(texts().values()).allMatch(text -> text.matches("(?s)[^\n]* records=\\d+\n.*"));
    assertThat(condition(otherDisk)).contains("retired");
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2, 3, 4, 5, 6})
  void aMirrorsRecordThatIsCutAndThenRecountedNeverVouchesForOldData(int kept) throws Exception {
    Path record = folder.resolve("driver=pseudo=mirror@0");
    List<String> lines = new ArrayList<>(Files.readAllLines(record).subList(0, 1 + kept));
    lines.set(0, lines.get(0).replaceFirst("records=7", "records=" + kept));
    Files.write(record, lines);

    start();

    if (root.record("devices" + MIRROR + "/status").get("mirror").equals("failed")) {
      change(MIRROR, "force " + GOOD);
    }
    awaitWholeMirror();
  }

  private void awaitWholeMirror() {
    eventually(() -> assertThat(condition(MIRROR)).isEqualTo("online none"));
    assertThat(List.of(read(MIRROR, 0, 3), read(STALE, 0, 3))).containsOnly("new");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "retire_store",
        "cases",
        "devids",
        "drivers",
        "driver=.*",
        "contract_ids",
        "boot",
        APPENDED,
        ".*_log",
        "backings/[^.]*",
        ".*samples"
      })
  void movingAFileAwayDoesWhatTheRefusalSaysAndDestroysNoData(String names) throws Exception {
    for (String name : texts().keySet()) {
      if (name.matches(names)) {
        Files.delete(folder.resolve(name));
      }
    }

    start();

    if (names.equals("driver=.*")) {
      assertErrno("EIO", () -> read(MIRROR, 0, 3));
      change(MIRROR, "force " + GOOD);
    }
    awaitWholeMirror();
    assertThat(condition(otherDisk).contains("retired")).isEqualTo(!names.equals("retire_store"));
    if (names.equals("devids")) {
      eventually(() -> assertThat(condition(disk)).isEqualTo("online none"));
      assertThat(read(disk, 0, 3)).isEqualTo("old");
      assertThat(folder.resolve("images" + disk + "/minor=a.devid=second.img"))
          .content()
          .startsWith("new");
      return;
    }
    eventually(() -> assertThat(condition(disk)).contains("offline", "retired"));
    if (names.equals("cases")) {
      assertThat(root.cat("fm/faulty")).isEmpty();
      change(disk, "unretire");
    } else {
      root.echo("fm/ctl", "repair " + disk);
    }
    eventually(() -> assertThat(condition(disk)).isEqualTo("online none"));
    assertThat(read(disk, 0, 3)).isEqualTo("new");
  }
}
