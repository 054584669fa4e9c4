package io.ctfs.kernel.volume;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.DSYNC;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Checks {@link PlainModel} against Linux's ext4 on a loop device: whatever a power cut leaves
 * there must be a state that {@code posix} allows. Its name keeps it out of the ordinary test runs,
 * as it needs root and {@code ctfs run}. {@code CONTRIBUTING.md} has the command.
 *
 * <p>About one cut in 2,500 fails through a fault of ext4 in Linux 7.3, which the model does not
 * copy. A write with {@code O_DSYNC} loses what lies beyond the synced size of its file, if an
 * unsynced write has already made the file longer still.
 */
class Ext4Check {
  private static final Path NODE = Path.of("/system/devices/pci@0/scsi@1/sd@1,0");
  private static final String DISK = NODE + ":a";
  private static final int PAGE = 4096;

  @TempDir Path point;

  private static void run(Object... words) throws Exception {
    Process process =
        new ProcessBuilder(Stream.of(words).map(String::valueOf).toList())
            .redirectErrorStream(true)
            .start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    if (process.waitFor() != 0) {
      throw new IOException(words[0] + ": " + output);
    }
  }

  private static void tell(String command) throws IOException {
    Files.writeString(NODE.resolve("ctl"), command);
  }

  @Test
  void eachStateThatExt4LeavesIsOneThatPosixAllows() throws Exception {
    long first = Long.getLong("ctfs.seed", 1);
    int runs = Integer.getInteger("ctfs.runs", 100);
    List<String> disallowed = new ArrayList<>();
    int losses = 0;
    run("mkfs.ext4", "-qF", "-b", PAGE, "-E", "lazy_itable_init=0,lazy_journal_init=0", DISK);
    tell("cache on");
    run("mount", "-o", "loop", DISK, point);
    for (long seed = first; seed < first + runs; seed++) {
      Path top = Files.createDirectory(point.resolve("run" + seed));
      run("sync", "-f", top);
      var model = new PlainModel(PAGE);
      List<Act> story = workUntilTheCut(top, model, seed);
      NavigableMap<String, String> before = model.snapshot();
      run("umount", point);
      run("mount", "-o", "loop", DISK, point);
      NavigableMap<String, String> found = new TreeMap<>();
      Map<String, Object> inodes = new HashMap<>();
      try (Stream<Path> paths = Files.walk(top)) {
        for (Path path : paths.toList()) {
          String name = "." + path.toString().substring(top.toString().length());
          found.put(
              name,
              Files.isDirectory(path) ? PlainModel.FOLDER : Files.readString(path, ISO_8859_1));
          inodes.put(name, Files.getAttribute(path, "unix:ino"));
        }
      }
      losses += found.equals(before) ? 0 : 1;
      if (!model.crashedInto(found, inodes::get, CrashModel.POSIX)) {
        disallowed.add(
            "seed "
                + seed
                + ": "
                + outline(found)
                + " from "
                + outline(before)
                + " after "
                + story);
      }
      run("rm", "-r", top);
    }
    run("umount", point);
    System.out.printf(
        "%d cuts, of which %d lost something, and %d left a state that is not allowed%n",
        runs, losses, disallowed.size());
    disallowed.forEach(System.out::println);
    assertThat(disallowed.size()).isZero();
  }

  /** Each file with its size, and the runs of zeros in it. */
  private static List<String> outline(Map<String, String> files) {
    List<String> lines = new ArrayList<>();
    files.forEach(
        (path, data) ->
            lines.add(
                path
                    + " "
                    + data.length()
                    + " "
                    + Pattern.compile("\0+")
                        .matcher(data)
                        .results()
                        .map(zeros -> zeros.start() + "-" + zeros.end())
                        .toList()));
    return lines;
  }

  /** The cut comes at a random I/O of ext4's, and so mostly in the middle of a sync. */
  private static List<Act> workUntilTheCut(Path top, PlainModel model, long seed) throws Exception {
    var random = new Random(seed);
    String loss = "keep=random sector=" + PAGE + " seed=" + seed;
    tell("io powercut ops=write,flush after=" + random.nextInt(80) + " " + loss);
    List<Act> story = new ArrayList<>();
    while (model.mostPending() < 10 && story.size() < 100) {
      Act act = Act.random(random, model);
      if (act.kind() == Act.Kind.FAILED_FSYNC) {
        continue;
      }
      boolean succeeded = succeeds(act, top);
      boolean cut = !Files.readString(Path.of("/system/fm/rules")).contains("powercut");
      if (cut && act.kind() == Act.Kind.SYNC_WRITE) {
        act = new Act(Act.Kind.WRITE, act.path(), "", act.offset(), act.length(), act.fill());
      }
      // A sync that the cut has met promises nothing, and any other act may have happened.
      if (cut ? act.kind() != Act.Kind.FSYNC && (succeeded || isOnAFile(act, model)) : succeeded) {
        model.did(act);
        story.add(act);
      }
      if (cut) {
        return story;
      }
    }
    tell("io ok\npowercut " + loss);
    return story;
  }

  private static boolean isOnAFile(Act act, PlainModel model) {
    return Set.of(Act.Kind.WRITE, Act.Kind.TRUNCATE, Act.Kind.PUNCH).contains(act.kind())
        && !model.isFolder(act.path());
  }

  private static boolean succeeds(Act act, Path top) throws Exception {
    Path path = top.resolve(act.path());
    try {
      switch (act.kind()) {
        case CREATE -> Files.createFile(path);
        case MKDIR -> Files.createDirectory(path);
        case LINK -> Files.createLink(top.resolve(act.other()), path);
        case RENAME -> Files.move(path, top.resolve(act.other()), StandardCopyOption.ATOMIC_MOVE);
        case UNLINK, RMDIR -> Files.delete(path);
        case TRUNCATE -> run("truncate", "-s", act.offset(), path);
        case PUNCH -> run("fallocate", "-p", "-o", act.offset(), "-l", act.length(), path);
        case FSYNC -> {
          try (FileChannel file = FileChannel.open(path, READ)) {
            file.force(true);
          }
        }
        default -> {
          try (FileChannel file =
              FileChannel.open(
                  path, act.kind() == Act.Kind.WRITE ? Set.of(WRITE) : Set.of(WRITE, DSYNC))) {
            file.write(ByteBuffer.wrap(act.bytes()), act.offset());
          }
        }
      }
      return true;
    } catch (IOException refused) {
      return false;
    }
  }
}
