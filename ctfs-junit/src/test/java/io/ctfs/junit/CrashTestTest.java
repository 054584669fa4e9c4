package io.ctfs.junit;

import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.DSYNC;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.contract.CrashModel;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The explorer's verdicts and advice, through the kit. */
class CrashTestTest {
  private static final CrashTest.Setup EMPTY = folder -> {};
  private static final CrashTest.Setup OLD =
      folder -> Files.writeString(folder.resolve("state"), "old");
  private static final CrashTest.Check OLD_OR_NEW =
      (folder, printed) ->
          assertThat(Files.readString(folder.resolve("state")))
              .isIn(printed.isEmpty() ? List.of("old", "new") : List.of("new"));

  private static void sync(Path path) throws IOException {
    try (var channel = FileChannel.open(path)) {
      channel.force(true);
    }
  }

  private static CrashTest.Work replacing(boolean syncsFile, boolean syncsFolder) {
    return (folder, out) -> {
      Path tmp = Files.writeString(folder.resolve("tmp"), "new");
      if (syncsFile) {
        sync(tmp);
      }
      Files.move(tmp, folder.resolve("state"), StandardCopyOption.ATOMIC_MOVE);
      if (syncsFolder) {
        sync(folder);
      }
      out.println("saved");
    };
  }

  private static String failure(
      CrashTest test, CrashTest.Setup setup, CrashTest.Work work, CrashTest.Check check)
      throws InterruptedException {
    String report;
    try {
      report = test.run(setup, work, check);
    } catch (AssertionError e) {
      return e.getMessage();
    }
    throw new AssertionError("the test has passed: " + report);
  }

  private static String failure(CrashTest.Setup setup, CrashTest.Work work, CrashTest.Check check)
      throws InterruptedException {
    return failure(new CrashTest(), setup, work, check);
  }

  private static String contentsOf(Path folder) throws IOException {
    var all = new StringBuilder();
    try (Stream<Path> paths = Files.walk(folder)) {
      for (Path path : paths.sorted().skip(1).toList()) {
        all.append(folder.relativize(path))
            .append(Files.isDirectory(path) ? "/" : "=" + Files.readString(path))
            .append(' ');
      }
    }
    return all.toString();
  }

  private static List<String> statesOf(CrashTest test, CrashTest.Setup setup, CrashTest.Work work)
      throws InterruptedException {
    List<String> seen = new ArrayList<>();
    test.run(setup, work, (folder, printed) -> seen.add(contentsOf(folder) + printed.strip()));
    return seen;
  }

  @ParameterizedTest
  @EnumSource(CrashModel.class)
  void aCorrectReplacementIsGood(CrashModel model) throws Exception {
    assertThat(new CrashTest().withModel(model).run(OLD, replacing(true, true), OLD_OR_NEW))
        .endsWith("none is bad.");
  }

  @Test
  void eachStateOfAReplacementIsTriedOnce() throws Exception {
    assertThat(statesOf(new CrashTest(), OLD, replacing(false, false)))
        .containsExactlyInAnyOrder(
            "state=old ",
            "state=old tmp= ",
            "state=old tmp=\0\0\0 ",
            "state=old tmp=new ",
            "state=\0\0\0 ",
            "state= ",
            "state=new ",
            "state=old saved",
            "state=old tmp=new saved",
            "state=\0\0\0 saved",
            "state= saved",
            "state=new saved");
  }

  @Test
  void aFileThatIsNotSyncedIsNamedWithTheRenameThatOvertookIt() throws Exception {
    assertThat(failure(OLD, replacing(false, true), OLD_OR_NEW))
        .contains("Cause 1: tmp is not synced before rename(tmp, state)", "from 1 cause.")
        .containsPattern("Lost +step 2, write\\(tmp, 3 bytes\\), by CrashTestTest.java:[0-9]+")
        .containsPattern("On the disk +step 3, rename\\(tmp, state\\)")
        .contains("fsync tmp after step 2 and before step 3.", "can also happen under the ordered")
        .contains("threw AssertionError at CrashTestTest.java:", "to be in:");
  }

  @Test
  void aFolderThatIsNotSyncedIsNamedWithThePromise() throws Exception {
    assertThat(failure(OLD, replacing(true, false), OLD_OR_NEW))
        .contains(
            "the folder /data is not synced before print(\"saved\")", "| saved", "from 1 cause.")
        .containsPattern("Lost +step 4, rename\\(tmp, state\\)[^\n]*\n  Remedy");
  }

  @Test
  void twoMistakesAreTwoCauses() throws Exception {
    assertThat(failure(OLD, replacing(false, false), OLD_OR_NEW))
        .contains("Cause 1: tmp is not", "Cause 2: the folder", "from 2 causes.");
  }

  @Test
  void aNewFileNeedsItsFolderSyncedOnlyUnderPosix() throws Exception {
    CrashTest.Work work =
        (folder, out) -> {
          sync(Files.writeString(folder.resolve("log"), "new"));
          out.println("saved");
        };
    CrashTest.Check check =
        (folder, printed) ->
            assertThat(printed.isEmpty() || Files.exists(folder.resolve("log"))).isTrue();

    assertThat(failure(EMPTY, work, check))
        .contains("create(log)", "does not happen under the ordered");
    new CrashTest().withModel(CrashModel.ORDERED).run(EMPTY, work, check);
  }

  @Test
  void noSyncIsAdvisedForChangesThatMustHappenTogether() throws Exception {
    CrashTest.Setup setup =
        folder -> {
          Files.writeString(folder.resolve("a"), "1");
          Files.writeString(folder.resolve("b"), "1");
        };
    CrashTest.Work work =
        (folder, out) -> {
          Files.writeString(folder.resolve("a"), "2", WRITE);
          Files.writeString(folder.resolve("b"), "2", WRITE);
        };

    assertThat(
            failure(
                setup,
                work,
                (folder, printed) ->
                    assertThat(Files.mismatch(folder.resolve("a"), folder.resolve("b")))
                        .isEqualTo(-1)))
        .contains(
            "write(a, 1 byte) must happen together with write(b, 1 byte)",
            "No sync prevents",
            "2 are bad, from 1 cause.");
  }

  @Test
  void evenASynchronousWriteCanBeTornUntilItReturns() throws Exception {
    String report =
        failure(
            folder -> Files.writeString(folder.resolve("page"), "a".repeat(2048)),
            (folder, out) -> {
              Files.writeString(folder.resolve("page"), "b".repeat(2048), WRITE, DSYNC);
              out.println("saved");
            },
            (folder, printed) ->
                assertThat(Files.readString(folder.resolve("page")))
                    .matches(printed.isEmpty() ? "a+|b+" : "b+"));

    assertThat(report)
        .contains(
            "write(page, 2048 bytes) can be torn", "No sync prevents", "3 are bad, from 1 cause.");
  }

  @Test
  void aPromiseThatComesTooEarlyIsNoMissingSync() throws Exception {
    CrashTest.Work work =
        (folder, out) -> {
          out.println("soon");
          replacing(true, true).run(folder, out);
        };

    assertThat(failure(OLD, work, OLD_OR_NEW))
        .contains("print(\"soon\") comes before rename(tmp, state)", "from 1 cause.");
  }

  private static final CrashTest.Work MANY_FILES =
      (folder, out) -> {
        for (int i = 0; i < 30; i++) {
          Files.writeString(folder.resolve("file" + i), "text");
          sync(folder);
          out.println("file" + i);
        }
      };

  @Test
  void hundredsOfBadStatesWithOneFaultAreOneCause() throws Exception {
    CrashTest.Check check =
        (folder, printed) -> {
          for (String name : printed.lines().toList()) {
            assertThat(Files.readString(folder.resolve(name))).isEqualTo("text");
          }
        };

    assertThat(failure(new CrashTest().withLimit(300), EMPTY, MANY_FILES, check))
        .containsPattern("[12][0-9][0-9] are bad, from 1 cause. Left out")
        .containsPattern("Lost +step 2, write\\(file0, 4 bytes\\)[^\n]*\n  Remedy")
        .contains("for file1, file2");
  }

  @Test
  void theSeedDecidesTheSampleAndWhatIsLeftOutIsCounted() throws Exception {
    var test = new CrashTest().withLimit(25);
    List<String> sample = statesOf(test, EMPTY, MANY_FILES);

    assertThat(sample)
        .hasSize(25)
        .doesNotHaveDuplicates()
        .isEqualTo(statesOf(test, EMPTY, MANY_FILES));
    assertThat(statesOf(test.withSeed(1), EMPTY, MANY_FILES)).isNotEqualTo(sample);
    assertThat(test.withLimit(4).run(OLD, replacing(false, false), (folder, printed) -> {}))
        .contains("Tried 4 crash states", "Left out 8;");
  }

  @Test
  void aCheckLeavesNoTraceOnTheNextState() throws Exception {
    List<String> seen = new ArrayList<>();
    new CrashTest()
        .run(
            OLD,
            replacing(false, false),
            (folder, printed) -> {
              seen.add(contentsOf(folder) + printed.strip());
              // It is left open and locked.
              FileChannel.open(folder.resolve("state"), WRITE).lock();
              sync(Files.writeString(folder.resolve("state"), "spoilt", APPEND));
              Files.move(
                  folder.resolve("state"),
                  Files.createDirectory(folder.resolve("lost")).resolve("found"));
              sync(folder);
            });

    assertThat(seen).isEqualTo(statesOf(new CrashTest(), OLD, replacing(false, false)));
  }

  @Test
  void aCheckThatHangsIsBadAndLosesItsFolder() throws Exception {
    var hung = new AtomicReference<Path>();
    CrashTest.Check check =
        (folder, printed) -> {
          if (Files.size(folder.resolve("state")) == 0 && printed.isEmpty()) {
            hung.set(folder);
            new CountDownLatch(1).await();
          }
        };

    assertThat(
            failure(
                new CrashTest().withTimeout(Duration.ofSeconds(1)),
                OLD,
                replacing(false, true),
                check))
        .contains("did not end within 1000 ms");
    assertThatThrownBy(() -> Files.createFile(hung.get().resolve("late")))
        .hasMessageContaining("has ended");
  }

  @Test
  void whatProvesNothingIsNoVerdict() {
    var test = new CrashTest();
    var broken = new IOException("broken");
    var runs = new AtomicInteger();
    CrashTest.Work work = replacing(true, true);

    assertThatThrownBy(
            () ->
                test.run(
                    folder -> {
                      throw broken;
                    },
                    work,
                    OLD_OR_NEW))
        .isInstanceOf(IllegalStateException.class)
        .hasMessageContaining("no verdict: the setup threw IOException")
        .hasCause(broken);
    assertThatThrownBy(
            () ->
                test.run(
                    OLD,
                    (folder, out) -> {
                      throw broken;
                    },
                    OLD_OR_NEW))
        .hasMessageContaining("no verdict: the work threw");
    assertThatThrownBy(() -> test.run(OLD, (folder, out) -> sync(folder), OLD_OR_NEW))
        .hasMessageContaining("has changed nothing");
    assertThatThrownBy(
            () ->
                test.run(
                    OLD,
                    work,
                    (folder, printed) -> {
                      throw broken;
                    }))
        .hasMessageContaining("fails with no crash at all");
    assertThatThrownBy(
            () ->
                test.run(
                    OLD,
                    work,
                    (folder, printed) -> assertThat(runs.incrementAndGet()).isLessThan(3)))
        .hasMessageContaining("the check is not repeatable");
    assertThatThrownBy(
            () -> test.run(OLD, (folder, out) -> out.print("\n".repeat(100_001)), OLD_OR_NEW))
        .hasMessageContaining("a recording holds at most 100000 changes");
  }

  @Test
  void outputThatLooksBufferedGetsANote() throws Exception {
    CrashTest.Work work =
        (folder, out) -> {
          Files.writeString(folder.resolve("log"), "1", CREATE);
          out.print("one\ntwo\n");
        };

    assertThat(new CrashTest().run(EMPTY, work, (folder, printed) -> {}))
        .contains("If it buffers its output");
  }
}
