package io.ctfs.kernel.crashtest;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.base.Ownership;
import io.ctfs.kernel.storage.MemoryFileSet;
import io.ctfs.kernel.volume.Crash;
import io.ctfs.kernel.volume.CrashModel;
import io.ctfs.kernel.volume.Handle;
import io.ctfs.kernel.volume.Inode;
import io.ctfs.kernel.volume.NameChange;
import io.ctfs.kernel.volume.Place;
import io.ctfs.kernel.volume.Volume;
import io.ctfs.kernel.volume.VolumeLimits;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The explorer against the volume itself: its states are those that a real power cut can leave. */
class ExplorerTest {
  private static final List<String> FOLDERS = List.of("", "d/", "e/");
  private static final List<String> FILES = List.of("a", "b", "d/a", "d/b", "e/a");
  private static final int RUNS = Integer.getInteger("ctfs.crashtest.runs", 60);

  private interface Action {
    void run(Consumer<String> print) throws ErrnoException;
  }

  private interface Check {
    boolean passes(String printed) throws ErrnoException, Workload.Interrupted;
  }

  private record Script(Action setup, Action job, Check test) implements Workload {
    @Override
    public Outcome setUp() {
      return run(setup, bytes -> {});
    }

    @Override
    public Outcome work(Consumer<ByteBuffer> printed) {
      return run(job, printed);
    }

    private static Outcome run(Action action, Consumer<ByteBuffer> printed) {
      try {
        action.run(text -> printed.accept(UTF_8.encode(text)));
        return new Outcome(true, "", "");
      } catch (ErrnoException e) {
        throw new AssertionError(e);
      }
    }

    @Override
    public Outcome check(ByteBuffer printed) throws Interrupted {
      try {
        return new Outcome(test.passes(UTF_8.decode(printed).toString()), "failed", "<b>\033[2J");
      } catch (ErrnoException e) {
        throw new AssertionError(e);
      }
    }

    @Override
    public Actor beforeStep() {
      return new Actor("test", false);
    }

    @Override
    public void abandonWork() {}

    @Override
    public void progress(double done, int tried, int bad) {
      assertThat(done).isBetween(0.0, 1.0);
    }
  }

  private Volume volume;

  @BeforeEach
  void boot() throws IOException {
    volume =
        new Volume(
            new MemoryFileSet(),
            VolumeLimits.of(1 << 20, false),
            Ownership.root(0755),
            new Volume.Mounter(0, 0),
            () -> Instant.EPOCH,
            (folders, open) -> {});
  }

  private Report explore(CrashModel model, Action setup, Action work, Check check)
      throws Exception {
    return Explorer.run(
        volume, new Script(setup, work, check), new Explorer.Settings("data", model, 5000, 0));
  }

  private Place place(String path) throws ErrnoException {
    return volume.resolve("/data", path, false);
  }

  private void make(String path, Inode.Kind kind) throws ErrnoException {
    Place at = place(path);
    volume.change(new NameChange.Make(at.folder(), at.name(), kind, Ownership.root(0755), ""));
  }

  private Handle open(String path) throws ErrnoException {
    Inode inode = place(path).existing();
    return volume.open(inode, inode.isFolder() ? OpenMode.READ : OpenMode.READ_WRITE);
  }

  private void write(String path, long offset, String text) throws ErrnoException {
    if (place(path).inode() == null) {
      make(path, Inode.Kind.FILE);
    }
    volume.write(open(path), UTF_8.encode(text), offset, false);
  }

  private String contents(String folder) throws ErrnoException {
    var all = new StringBuilder();
    for (Volume.Entry entry : volume.list(open(folder + "."), "", 100)) {
      String path = folder + entry.name();
      if (entry.inode().isFolder()) {
        all.append(path).append("/ ").append(contents(path + "/"));
      } else {
        var bytes = ByteBuffer.allocate(4096);
        volume.read(open(path), bytes, 0);
        all.append(path).append('=').append(UTF_8.decode(bytes.flip())).append(' ');
      }
    }
    return all.toString();
  }

  private void populate() throws ErrnoException {
    make("d", Inode.Kind.FOLDER);
    write("a", 0, "x".repeat(700));
    write("d/b", 0, "y".repeat(100));
  }

  /**
   * One random call, which may well be refused. Few bytes are used, so that states are often equal.
   */
  private void act(Random random) {
    String file = FILES.get(random.nextInt(FILES.size()));
    String other = FILES.get(random.nextInt(FILES.size()));
    String folder = FOLDERS.get(random.nextInt(FOLDERS.size()));
    long offset = 350L * random.nextInt(3);
    String text = "xy\0".substring(random.nextInt(3)).substring(0, 1).repeat(350);
    try {
      switch (random.nextInt(12)) {
        case 0 -> make("e", Inode.Kind.FOLDER);
        case 1 ->
            volume.change(new NameChange.Remove(place(file).folder(), place(file).name(), false));
        case 2 ->
            volume.change(
                new NameChange.Link(
                    place(other).folder(), place(other).name(), place(file).existing()));
        case 3, 4 ->
            volume.change(
                new NameChange.Rename(
                    place(file).folder(),
                    place(file).name(),
                    place(other).folder(),
                    place(other).name(),
                    true));
        case 5 -> volume.truncate(open(file), offset);
        case 6 -> volume.punch(open(file), offset, 400);
        case 7 -> volume.sync(open(file));
        case 8 -> volume.sync(open(folder + "."));
        default -> write(file, offset, text);
      }
    } catch (ErrnoException refused) {
      return;
    }
  }

  private void actAtRandom(long seed, int calls) {
    var random = new Random(seed);
    for (int i = 0; i < calls; i++) {
      act(random);
    }
  }

  /** What a volume with no checkpoint has after these calls and a power cut. */
  private String afterCut(long seed, int calls, Crash crash) throws Exception {
    boot();
    populate();
    volume.orderSync().run();
    actAtRandom(seed, calls);
    volume.orderCrash(crash).run();
    return contents("");
  }

  @ParameterizedTest
  @EnumSource(CrashModel.class)
  void itTriesWhatARealCutLeavesIfThatLosesNoneOrAllOrOne(CrashModel model) throws Exception {
    int calls = 10;
    int explored = 0;
    for (long run = 0; run < RUNS; run++) {
      long seed = run * 7919;
      Set<String> wanted = new HashSet<>();
      for (int done = 0; done <= calls; done++) {
        wanted.add(afterCut(seed, done, Crash.keepingNone(model)));
        // A change's number is at most twice the calls, and the setup has taken five.
        for (long lost = 5; lost <= 5 + 2 * done; lost++) {
          long number = lost;
          wanted.add(
              afterCut(seed, done, new Crash(model, 512, change -> change.number() != number)));
        }
      }
      if (wanted.size() > 1) {
        boot();
        Set<String> seen = new HashSet<>();
        explore(
            model,
            print -> populate(),
            print -> actAtRandom(seed, calls),
            printed -> {
              seen.add(contents(""));
              return true;
            });
        assertThat(seen).as("seed %d", seed).containsAll(wanted);
        explored++;
      }
    }
    assertThat(explored).isGreaterThan(RUNS / 2);
  }

  @ParameterizedTest
  @EnumSource(CrashModel.class)
  void noStateLosesWhatWasSyncedOrHasWhatCameLater(CrashModel model) throws Exception {
    Report report =
        explore(
            model,
            print -> write("a", 0, "0".repeat(1024)),
            print -> {
              for (int i = 1; i <= 5; i++) {
                write("a", 0, Integer.toString(i).repeat(1024));
                volume.sync(open("a"));
                print.accept(i + "\n");
              }
            },
            printed ->
                contents("")
                    .matches(
                        "a=[" + printed.length() / 2 + (printed.length() / 2 + 1) + "]{1024} "));

    assertThat(report.causes).isEmpty();
    // For each write: whole, either half, and with its line printed. And the state before all.
    assertThat(report.counts.tried()).isEqualTo(5 * 4 + 1);
  }

  @Test
  void aLossThatNeedsTwoChangesIsShrunkToThoseTwo() throws Exception {
    Report report =
        explore(
            CrashModel.POSIX,
            print -> write("a", 0, "-".repeat(20)),
            print -> {
              for (int i = 0; i < 20; i++) {
                write("a", i, "+");
              }
              print.accept("done\n");
            },
            printed -> printed.isEmpty() || !contents("").matches("a=.{3}-.{12}-.*"));

    assertThat(report.causes).hasSize(1);
    assertThat(report.causes.get(0).findings())
        .allSatisfy(finding -> assertThat(finding.state().lost().stream()).containsExactly(3, 16));
  }

  @Test
  void anAppendCanLeaveZerosEvenWithinOneSector() throws Exception {
    Report report =
        explore(
            CrashModel.POSIX,
            print -> write("log", 0, "one"),
            print -> {
              write("log", 3, "two");
              volume.sync(open("log"));
            },
            printed -> !contents("").equals("log=one\0\0\0 "));

    assertThat(String.join(" ", TextReport.of(report)))
        .contains("write(log, 3 bytes at 3) can leave zeros", "from 1 cause");
  }

  @Test
  void aWriteOverTheEndCanLeaveTheOldSize() throws Exception {
    Report report =
        explore(
            CrashModel.POSIX,
            print -> write("a", 0, "99"),
            print -> write("a", 0, "100"),
            printed -> !contents("").equals("a=10 "));

    assertThat(String.join(" ", TextReport.of(report)))
        .contains("write(a, 3 bytes) can be torn", "keeps only bytes 0-1", "from 1 cause");
  }

  @Test
  void filesThatAreNamedByTheirHashesShareACause() throws Exception {
    List<String> files = List.of("a1/dffc7a64c0", "58/7be6b4c3f9");
    Report report =
        explore(
            CrashModel.POSIX,
            print -> {
              for (String file : files) {
                make(file.substring(0, 2), Inode.Kind.FOLDER);
                write(file, 0, "old");
              }
            },
            print -> {
              for (String file : files) {
                write(file, 0, "new");
                print.accept(file + "\n");
              }
            },
            printed -> {
              String all = contents("");
              return printed.lines().allMatch(file -> all.contains(file + "=new"));
            });

    assertThat(report.causes).hasSize(1);
    assertThat(report.causes.get(0).places()).hasSize(2);
  }

  @Test
  void whatAFailedSyncHasDroppedIsLostInEveryLaterCrash() throws Exception {
    Report report =
        explore(
            CrashModel.POSIX,
            print -> write("a", 0, "old"),
            print -> {
              write("a", 0, "new");
              volume.failSync(open("a"));
              volume.sync(open("a"));
              print.accept("saved\n");
            },
            printed -> printed.isEmpty() || contents("").equals("a=new "));

    assertThat(String.join("\n", TextReport.of(report)))
        .contains("a failed fsync has dropped data", "step 1, write(a, 3 bytes)", "from 1 cause");
  }

  @Test
  void piecesOfOutputAreJoinedIntoLinesButNotAcrossAStep() throws Exception {
    Report report =
        explore(
            CrashModel.POSIX,
            print -> write("a", 0, "0"),
            print -> {
              Stream.of("o", "ne\ntw", "o\nthr").forEach(print);
              write("a", 0, "1");
              print.accept("ee\n");
            },
            printed -> true);

    var calls = new Calls(report.timeline.recording(), "data");
    assertThat(IntStream.range(0, report.timeline.recording().size()).mapToObj(calls::of))
        .containsExactly(
            "print(\"one\")",
            "print(\"two\")",
            "print(\"thr\")",
            "write(a, 1 byte)",
            "print(\"ee\")");
  }

  @Test
  void anInterruptionKeepsWhatWasFoundAndIsNeverGood() throws Exception {
    for (int last = 2; last <= 3; last++) {
      boot();
      var left = new AtomicInteger(last);
      Report report =
          explore(
              CrashModel.POSIX,
              print -> {},
              print -> actAtRandom(3, 30),
              printed -> {
                if (left.decrementAndGet() == 0) {
                  throw new Workload.Interrupted();
                }
                return !contents("").isEmpty();
              });

      assertThat(JsonReport.of(report))
          .containsEntry("verdict", last == 2 ? "none" : "bad")
          .containsEntry("interrupted", true);
      assertThat(report.leftStatesOut()).isTrue();
    }
  }

  @Test
  void namesAndOutputStayTextInEachReport() throws Exception {
    String name = "<img src=x>\"\033[31m\n\udcff";
    Report report =
        explore(
            CrashModel.POSIX,
            print -> {},
            print -> {
              write(name, 0, "new");
              print.accept("<script>\033]0;\r\n");
            },
            printed -> printed.isEmpty() || contents("").contains("new"));

    assertThat(TextReport.of(report))
        .allMatch(line -> line.matches("[ -~]*"))
        .anyMatch(line -> line.contains("<img src=x>"));
    assertThat(HtmlReport.of(report))
        .contains("&lt;img src=x&gt;&quot;", "&lt;script&gt;", "&lt;b&gt;")
        .doesNotContain("<img", "<script", "<b>", "\033");
  }
}
