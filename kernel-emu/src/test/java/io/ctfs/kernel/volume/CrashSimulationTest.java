package io.ctfs.kernel.volume;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Ownership;
import io.ctfs.kernel.storage.FileSet;
import io.ctfs.kernel.storage.FolderFileSet;
import io.ctfs.kernel.storage.HolePuncher;
import io.ctfs.kernel.storage.MemoryFileSet;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Random;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Random work and crashes on a volume, against {@link PlainModel}. {@code -Dctfs.runs=N} sets how
 * many runs there are, and {@code -Dctfs.seed=N} the seed of the first.
 */
class CrashSimulationTest {
  private static final int SECTOR = 2048;
  private static final long FIRST = Long.getLong("ctfs.seed", 1);
  private static final int RUNS = Integer.getInteger("ctfs.runs", 40);
  private static final VolumeLimits LIMITS = VolumeLimits.of(1 << 20, true);

  private static final List<CrashModel> MODELS = List.of(CrashModel.values());

  private interface Source {
    FileSet open() throws IOException;
  }

  private static final class Run {
    final PlainModel model = new PlainModel(SECTOR);
    final List<Object> story = new ArrayList<>();
    final Random random;
    final Source source;
    final VolumeLimits limits;
    FileSet files;
    Volume volume;

    Run(long seed, Source source, VolumeLimits limits) throws IOException {
      this.random = new Random(seed);
      this.source = source;
      this.limits = limits;
      story.add("seed " + seed);
      boot();
    }

    void boot() throws IOException {
      files = source.open();
      volume =
          new Volume(
              files,
              limits,
              Ownership.root(0755),
              new Volume.Mounter(0, 0),
              () -> Instant.EPOCH,
              (folders, open) -> {});
    }

    void act() {
      Act act = Act.random(random, model);
      try {
        act.on(volume);
        model.did(act);
        story.add(act);
      } catch (OwnRefusal full) {
        assertThat(limits).isNotEqualTo(LIMITS);
      } catch (ErrnoException refused) {
        assertThat(refused.errno()).isNotIn(Errno.EIO, Errno.ESTALE, Errno.ENOSPC);
      }
    }

    void crash() throws Exception {
      CrashModel crashModel = MODELS.get(random.nextInt(2));
      int way = random.nextInt(8);
      story.add("crash " + way + " under " + crashModel);
      switch (way) {
        case 0 -> volume.orderCrash(Crash.keepingNone(crashModel));
        case 1 -> {
          model.syncAll();
          volume.close();
          boot();
        }
        case 2 -> {
          crashModel = CrashModel.POSIX;
          model.keepAllData();
          files.close();
          boot();
        }
        default -> volume.orderCrash(Crash.keepingRandom(crashModel, SECTOR, random.nextLong()));
      }
      NavigableMap<String, String> found = Act.snapshot(volume);
      Map<String, Object> inodes = new HashMap<>();
      Map<Inode, Long> room = new HashMap<>();
      for (String path : found.keySet()) {
        Inode inode = Act.place(volume, path).existing();
        inodes.put(path, inode);
        room.put(inode, volume.stat(inode).room());
      }
      assertThat(model.crashedInto(found, inodes::get, crashModel))
          .as(() -> found.keySet() + " after " + story)
          .isTrue();
      Volume.Usage usage = volume.usage();
      assertThat(usage.files() - usage.freeFiles()).isEqualTo(found.size());
      assertThat((usage.blocks() - usage.freeBlocks()) * Volume.BLOCK)
          .isEqualTo(room.values().stream().mapToLong(bytes -> bytes).sum());
      assertThat(volume.pendingChanges()).isZero();
      assertThat(files.sizes().keySet())
          .as("nothing is left on the host of what is gone")
          .isSubsetOf(
              Stream.concat(
                      Stream.of(RecordLog.NAME),
                      room.keySet().stream().map(inode -> Long.toString(inode.number())))
                  .toList());
    }

    void play() throws Exception {
      for (int step = 0; step < 250; step++) {
        act();
        if (model.mostPending() > 6 || random.nextInt(30) == 0) {
          assertThat(Act.snapshot(volume).equals(model.snapshot())).as(story::toString).isTrue();
          crash();
        }
      }
      volume.close();
    }
  }

  private static Source inMemory() {
    var files = new MemoryFileSet();
    return () -> files;
  }

  @Test
  void whatSurvivesIsAStateThatTheModelAllows() throws Exception {
    for (long seed = FIRST; seed < FIRST + RUNS; seed++) {
      new Run(seed, inMemory(), LIMITS).play();
    }
  }

  @Test
  void soItIsInAFolderOfTheHost(@TempDir Path top) throws Exception {
    for (long seed = FIRST; seed < FIRST + RUNS / 20; seed++) {
      Path folder = top.resolve("run" + seed);
      new Run(seed, () -> new FolderFileSet(folder, top, HolePuncher.NONE), LIMITS).play();
    }
  }

  @Test
  void andWhenTooMuchIsPending() throws Exception {
    for (long seed = FIRST; seed < FIRST + RUNS / 4; seed++) {
      new Run(seed, inMemory(), new VolumeLimits(256, 1000, 5, 6000)).play();
    }
  }

  /** Against a second volume that does the same work, and really crashes in the same way. */
  @Test
  void aReplayOfWhatSurvivesGivesTheStateOfThatCrashAndLeavesNoTrace() throws Exception {
    for (long seed = FIRST; seed < FIRST + RUNS; seed++) {
      var recorded = new Run(seed, inMemory(), LIMITS);
      List<Step> steps = new ArrayList<>();
      for (int i = 0; i < 80; i++) {
        if (i == 30) {
          recorded.volume.checkpoint(steps::add);
          recorded.story.add("checkpoint");
        }
        recorded.act();
      }
      for (int crash = 0; crash < 6; crash++) {
        CrashModel model = MODELS.get(crash % 2);
        Volume real = new Run(0, inMemory(), LIMITS).volume;
        for (Object act : recorded.story.subList(1, recorded.story.size())) {
          if (act instanceof Act work) {
            work.on(real);
          } else {
            real.orderCrash(Crash.keepingAll());
          }
        }
        real.orderCrash(choice(model, crash));
        recorded.volume.replay(survivors(steps, choice(model, crash)));
        assertThat(Act.snapshot(recorded.volume).equals(Act.snapshot(real)))
            .as("seed %d, crash %d", seed, crash)
            .isTrue();
        // What a check might do.
        for (int i = 0; i < 20; i++) {
          try {
            Act.random(recorded.random, recorded.model).on(recorded.volume);
          } catch (ErrnoException refused) {
            assertThat(refused.errno()).isNotIn(Errno.EIO, Errno.ESTALE, Errno.ENOSPC);
          }
        }
      }
      recorded.volume.replay(List.of());
      Volume.Usage usage = recorded.volume.usage();
      assertThat(usage.files() - usage.freeFiles()).isEqualTo(Act.snapshot(recorded.volume).size());
      assertThat(recorded.volume.pendingChanges()).isZero();
    }
  }

  /** It does not depend on the order in which it is asked. */
  private static Crash choice(CrashModel model, int seed) {
    Predicate<Change> toss =
        change -> {
          long start = change instanceof Change.OfData data ? data.offset() : 0;
          return new SplittableRandom(change.number() * 100_003 + start * 7 + seed).nextInt(3) > 0;
        };
    return new Crash(
        model,
        SECTOR,
        toss,
        remnant ->
            toss.test(
                ((Change.OfData) remnant)
                    .numbered(remnant.number() + ((Change.OfData) remnant).end())));
  }

  private static List<Step> survivors(List<Step> steps, Crash crash) {
    var pending = new PendingChanges();
    List<Change> kept = new ArrayList<>();
    for (Step step : steps) {
      if (step instanceof Step.Names names) {
        pending.add(names.change());
      } else if (step instanceof Step.Data data && data.synchronous()) {
        pending.syncWrite();
        kept.add(data.change());
      } else if (step instanceof Step.Data data) {
        pending.add(data.change(), data.sizeBefore());
      } else if (step instanceof Step.Sync sync && sync.failed()) {
        pending.failSync(sync.inode());
      } else if (step instanceof Step.Sync sync) {
        kept.addAll(
            sync.isFolder() ? pending.syncFolder(sync.inode()) : pending.syncFile(sync.inode()));
      }
    }
    PendingChanges.Survivors survivors = pending.survivorsOf(crash);
    kept.addAll(survivors.names());
    survivors.data().values().forEach(kept::addAll);
    List<Step> replayed = new ArrayList<>();
    for (Step step : steps) {
      for (Change change : kept) {
        if (step instanceof Step.Names names && names.change().equals(change)) {
          replayed.add(step);
        } else if (step instanceof Step.Data data && data.change().number() == change.number()) {
          replayed.add(data.piece((Change.OfData) change));
        }
      }
    }
    return replayed;
  }

  /** A volume that kept too much would hide bugs, and would pass the tests above. */
  @Test
  void everyStateThatTheModelAllowsIsLeftBySomeCrash() throws Exception {
    int compared = 0;
    for (long seed = FIRST; seed < FIRST + RUNS; seed++) {
      CrashModel crashModel = MODELS.get((int) (seed % 2));
      var first = new Run(seed, inMemory(), LIMITS);
      for (int i = 0; i < 40 && first.model.mostPending() < 4; i++) {
        first.act();
      }
      Set<Object> allowed = new HashSet<>();
      for (NavigableMap<String, Integer> tree : first.model.trees(crashModel)) {
        allowed.add(tree.keySet());
        tree.forEach(
            (path, inode) ->
                first.model.contents(inode).forEach(data -> allowed.add(Map.entry(path, data))));
      }
      Set<Object> reached = reachedAfter(first.story, crashModel);
      if (!reached.isEmpty()) {
        assertThat(reached.equals(allowed)).as(first.story::toString).isTrue();
        compared++;
      }
    }
    assertThat(compared).isGreaterThan(RUNS / 2);
  }

  /** Each set of paths, and each path with its data. It is empty if there are too many crashes. */
  private static Set<Object> reachedAfter(List<Object> story, CrashModel model) throws Exception {
    Set<Object> reached = new HashSet<>();

    // Each series of answers is played. Beyond its end all are "no", and each of those starts
    // another.
    Deque<List<Boolean>> ahead = new ArrayDeque<>(List.of(List.of()));
    for (int crashes = 0; !ahead.isEmpty(); crashes++) {
      if (crashes > 500) {
        return Set.of();
      }
      Volume volume = new Run(0, inMemory(), LIMITS).volume;
      for (Object act : story.subList(1, story.size())) {
        ((Act) act).on(volume);
      }
      List<Boolean> fixed = ahead.pop();
      List<Boolean> given = new ArrayList<>();
      Predicate<Change> answer =
          change -> {
            boolean isFixed = given.size() < fixed.size();
            if (!isFixed) {
              ahead.push(Stream.concat(given.stream(), Stream.of(true)).toList());
            }
            given.add(isFixed && fixed.get(given.size()));
            return given.get(given.size() - 1);
          };
      volume.orderCrash(new Crash(model, SECTOR, answer, answer));
      NavigableMap<String, String> found = Act.snapshot(volume);
      reached.add(found.keySet());
      reached.addAll(found.entrySet());
    }
    return reached;
  }
}
