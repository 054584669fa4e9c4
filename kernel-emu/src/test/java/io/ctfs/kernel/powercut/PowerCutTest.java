package io.ctfs.kernel.powercut;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import io.ctfs.kernel.powercut.Promises.Fact;
import io.ctfs.kernel.powercut.Story.Moment;
import io.ctfs.kernel.rules.Refused;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.UUID;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.extension.AnnotatedElementContext;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.io.TempDirFactory;

/**
 * The real state folder on a disk that loses what was not synced. The power is cut before every
 * step, and a new kernel on the remains must open and keep all that was promised.
 *
 * <p>{@code CrashIT} kills the daemon, but Linux then still keeps what the daemon has written. So
 * this test runs the state folder's code on a simulated disk that can lose, tear or reorder each
 * write and rename until it is synced. It cuts the power before every step of four runs of a
 * kernel, with several choices of what survives, and boots on the remains. It then leaves out each
 * sync in turn, and must fail every time. No real power is cut, so a disk that lies about its cache
 * is not tested.
 */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class PowerCutTest {
  private static final int RANDOM_CUTS = Integer.getInteger("ctfs.cuts", 1);

  private static final Pattern UUID = Pattern.compile("=[0-9a-f-]{36}");

  private record Cut(SortedMap<String, String> remains, Promises promises) {
    /** Cuts that differ only in their UUIDs, or in which drafts were left, are tried once. */
    Cut essence() {
      SortedMap<String, String> plain = new TreeMap<>(remains);
      boolean hasDraft =
          plain.entrySet().stream()
              .anyMatch(f -> f.getKey().endsWith(".new") && !f.getValue().isEmpty());
      plain.keySet().removeIf(name -> name.endsWith(".new"));
      plain.put("a draft", String.valueOf(hasDraft));
      plain.replaceAll((name, text) -> UUID.matcher(text).replaceAll(""));
      return new Cut(plain, promises);
    }
  }

  private interface Use {
    void run(Path folder) throws Exception;
  }

  /** Thousands of folders are made and deleted, which is slow on a real disk. */
  static final class InMemory implements TempDirFactory {
    @Override
    public Path createTempDirectory(AnnotatedElementContext element, ExtensionContext context)
        throws IOException {
      Path memory = Path.of("/dev/shm");
      return Files.isWritable(memory)
          ? Files.createTempDirectory(memory, "ctfs-test")
          : Files.createTempDirectory("ctfs-test");
    }
  }

  @TempDir(factory = InMemory.class)
  static Path top;

  private final Random random = new Random(Long.getLong("ctfs.seed", 1));
  private final Set<Cut> survived = new HashSet<>();
  private final Set<String> syncCalls = new HashSet<>();

  @Test
  void whatWasReportedDoneHoldsAfterAPowerCutAtAnyStep() throws Exception {
    List<Moment> moments = play("");
    assertThat(moments).hasSizeGreaterThan(200);
    assertThat(firstBreach(moments, RANDOM_CUTS)).isEmpty();
    System.out.printf("%d steps, %d different cuts%n", moments.size(), survived.size());
  }

  /**
   * The second daemon finds folders, images and records that look complete, and that only the
   * host's cache has.
   */
  @Test
  void soItDoesIfTheDaemonIsKilledFirstAndThePowerGoesUnderTheNext() throws Exception {
    assertThat(firstBreachAfterAKill(play(""), "")).isEmpty();
  }

  @Test
  void soDoesWhatWasSyncedOnAVolume() throws Exception {
    List<VolumeStory.Moment> moments = new ArrayList<>();
    inFolder(
        folder -> moments.addAll(VolumeStory.playOn(new SimulatedDisk(folder, new DiskState()))));
    assertThat(moments).hasSizeGreaterThan(80);
    for (VolumeStory.Moment moment : moments) {
      for (SortedMap<String, String> remains :
          new LinkedHashSet<>(outcomesOf(moment.disk(), 4 * RANDOM_CUTS))) {
        assertThatCode(
                () ->
                    inFolder(
                        folder ->
                            VolumeStory.check(SimulatedDisk.holding(folder, remains), moment)))
            .as("cut at %s", moment.step())
            .doesNotThrowAnyException();
      }
    }
  }

  /** This tests the first two, and shows that the kernel waits for the disk only where it must. */
  @Test
  void noSyncCanBeLeftOut() throws Exception {
    assertThat(firstBreach(play(""), 0)).isEmpty();
    assertThat(syncCalls).hasSizeGreaterThan(15);
    System.out.println("leaving out each of " + new TreeSet<>(syncCalls));
    List<String> unmissed = new ArrayList<>();
    for (String call : List.copyOf(syncCalls)) {
      List<Moment> moments = play(call);
      if (firstBreach(moments, 0).isEmpty() && firstBreachAfterAKill(moments, call).isEmpty()) {
        unmissed.add(call);
      }
    }
    assertThat(unmissed).isEmpty();
  }

  private List<Moment> play(String removedCall) throws Exception {
    List<Moment> moments = new ArrayList<>();
    inFolder(
        folder -> {
          var disk = new SimulatedDisk(folder, new DiskState());
          disk.remove(removedCall);
          moments.addAll(Story.playOn(disk));
          syncCalls.addAll(disk.syncCalls());
        });
    return moments;
  }

  private Optional<String> firstBreach(List<Moment> moments, int randomCuts) throws Exception {
    for (Moment moment : moments) {
      Optional<String> breach = cutPower(moment, randomCuts);
      if (breach.isPresent()) {
        return breach;
      }
    }
    return Optional.empty();
  }

  private Optional<String> firstBreachAfterAKill(List<Moment> moments, String removedCall)
      throws Exception {
    for (Moment killed : moments) {
      if (killed.step().matches("force .*(images|backings).*(?<!\\.new)|force |force var")) {
        List<Moment> next = new ArrayList<>();
        inFolder(
            folder -> {
              var disk = new SimulatedDisk(folder, killed.disk().copy());
              disk.remove(removedCall);
              Promises promises = killed.promises().done(Fact.LONE_DATA, "k");
              try (Lab lab = new Lab(disk, promises.mirrored())) {
                lab.write(Lab.LONE, "k", true);
                next.add(
                    new Moment(
                        "a write, after a kill before " + killed.step(), disk.now(), promises));
              }
            });
        Optional<String> breach = cutPower(next.get(0), 0);
        if (breach.isPresent()) {
          return breach;
        }
      }
    }
    return Optional.empty();
  }

  /** Of what was not synced it keeps nothing, the names, the data, all, and random parts. */
  private List<SortedMap<String, String>> outcomesOf(DiskState disk, int randomCuts) {
    List<SortedMap<String, String>> outcomes = new ArrayList<>();
    for (boolean names : List.of(false, true)) {
      for (boolean data : List.of(false, true)) {
        outcomes.add(disk.remains(() -> names, () -> data));
      }
    }
    for (int i = 0; i < randomCuts; i++) {
      outcomes.add(disk.remains(random::nextBoolean, random::nextBoolean));
    }
    return outcomes;
  }

  private Optional<String> cutPower(Moment moment, int randomCuts) throws Exception {
    for (SortedMap<String, String> remains : outcomesOf(moment.disk(), randomCuts)) {
      var cut = new Cut(remains, moment.promises());
      try {
        if (!survived.contains(cut.essence())) {
          inFolder(folder -> reboot(folder, cut));
          survived.add(cut.essence());
        }
      } catch (AssertionError | IllegalStateException | Refused breach) {
        return Optional.of("cut at " + moment.step() + ": " + breach.getMessage());
      }
    }
    return Optional.empty();
  }

  private static void reboot(Path folder, Cut cut) throws Exception {
    try (Lab lab =
        new Lab(SimulatedDisk.holding(folder, cut.remains()), cut.promises().mirrored())) {
      cut.promises().check(lab);
    }
  }

  private void inFolder(Use use) throws Exception {
    Path folder = Files.createDirectory(top.resolve("disk"));
    try {
      use.run(folder);
    } finally {
      delete(folder);
    }
  }

  private static void delete(Path folder) throws IOException {
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(file);
      }
    }
  }
}
