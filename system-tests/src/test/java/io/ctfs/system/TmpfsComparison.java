package io.ctfs.system;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.CopyOption;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFileAttributes;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.Assumptions;

/**
 * Makes the same random calls of {@code java.nio} in a volume and in Linux's tmpfs, and compares
 * each result. {@code -Dctfs.runs=N} sets how many runs there are, and {@code -Dctfs.seed=N} the
 * seed of the first.
 */
final class TmpfsComparison {
  private static final int CALLS = 1500;
  private static final List<String> NAMES = List.of("a", "b", "c", "a", "b", "c", "a b\n%");
  private static final List<OpenOption> OPEN_OPTIONS =
      List.of(
          StandardOpenOption.READ,
          StandardOpenOption.WRITE,
          StandardOpenOption.CREATE,
          StandardOpenOption.CREATE_NEW,
          StandardOpenOption.TRUNCATE_EXISTING,
          StandardOpenOption.APPEND,
          StandardOpenOption.DSYNC,
          NOFOLLOW_LINKS);

  /** One of the two file systems. Both throw the same dice. */
  private final Path top;

  private final Random dice;
  private final FileChannel[] channels = new FileChannel[4];
  private String lastCall = "";

  private TmpfsComparison(Path top, long seed) throws IOException {
    this.top = Files.createDirectory(top.resolve("run" + seed));
    this.dice = new Random(seed);
  }

  static void compare(Path volume) throws IOException {
    Path memory = Path.of("/dev/shm");
    Assumptions.assumeTrue(
        Files.isWritable(memory) && Files.getFileStore(memory).type().equals("tmpfs"),
        "this test needs a tmpfs");
    Path tmpfs = Files.createTempDirectory(memory, "ctfs-test");
    Map<String, Integer> outcomes = new TreeMap<>();
    try {
      long first = Long.getLong("ctfs.seed", 1);
      for (long seed = first; seed < first + Integer.getInteger("ctfs.runs", 4); seed++) {
        var theirs = new TmpfsComparison(tmpfs, seed);
        var ours = new TmpfsComparison(volume, seed);
        for (int call = 0; call < CALLS; call++) {
          String expected = theirs.outcome();
          assertThat(ours.outcome())
              .as("seed %d, call %d: %s", seed, call, ours.lastCall)
              .isEqualTo(expected);
          outcomes.merge(expected.replaceFirst("(?s)^ok.*", "ok"), 1, Integer::sum);
        }
        assertThat(ours.finish()).as("seed %d", seed).isEqualTo(theirs.finish());
      }
    } finally {
      Child.ok("rm", "-rf", tmpfs.toString());
    }
    assertThat(outcomes).as("the kinds of outcome").hasSizeGreaterThan(12);
  }

  private String outcome() {
    try {
      return "ok " + call();
    } catch (IOException e) {
      // Ours has more words after those of the errno, and an exception that holds its number.
      String words = e instanceof FileSystemException named ? named.getReason() : e.getMessage();
      boolean isSpecial =
          e instanceof FileSystemException && e.getClass() != FileSystemException.class;
      return (isSpecial ? e.getClass().getSimpleName() : "")
          + " "
          + String.valueOf(words).replaceFirst("(?s)(:| or unable| \\(NOFOLLOW).*", "");
    } catch (IllegalArgumentException | IllegalStateException e) {
      return e.getClass().getSimpleName();
    }
  }

  private String name() {
    return dice.nextInt(60) == 0 ? "x".repeat(256) : NAMES.get(dice.nextInt(NAMES.size()));
  }

  /** No link leads upwards, so no path leaves the top. */
  private String relativePath() {
    return switch (dice.nextInt(12)) {
      case 0, 1, 2, 3 -> name() + "/" + name();
      case 4 -> name() + "/" + name() + "/" + name();
      case 5 -> name() + "/./" + name();
      case 6 -> name() + "/../" + name();
      default -> name();
    };
  }

  private Object call() throws IOException {
    int kind = dice.nextInt(24);
    Path path = top.resolve(relativePath());
    Path other = top.resolve(relativePath());
    boolean either = dice.nextBoolean();
    LinkOption[] following = either ? new LinkOption[0] : new LinkOption[] {NOFOLLOW_LINKS};
    lastCall = "kind %d of %s and %s, %s".formatted(kind, path, other, either);
    switch (kind) {
      case 0, 1 -> Files.createDirectory(path);
      case 2, 3, 4 -> Files.delete(path);
      case 5 -> Files.createLink(path, other);
      case 6 -> {
        String target = name();
        Files.createSymbolicLink(
            path, either ? top.getFileSystem().getPath(target) : top.resolve(target));
      }
      case 7 ->
          Files.move(path, other, either ? new CopyOption[] {REPLACE_EXISTING} : new CopyOption[0]);
      case 8 -> Files.move(path, other, ATOMIC_MOVE);
      case 9 -> Files.copy(path, other, following);
      case 10 ->
          Files.setPosixFilePermissions(
              path, PosixFilePermissions.fromString(either ? "rwxr-x---" : "rwx---r--"));
      case 11 -> {
        return describe(path, following);
      }
      case 12 -> {
        return top.relativize(path.toRealPath()) + " " + Files.isSameFile(path, other);
      }
      case 13 -> {
        try (Stream<Path> names = Files.list(path)) {
          return names.map(entry -> entry.getFileName().toString()).sorted().toList();
        }
      }
      case 14, 15, 16, 17 -> open(path);
      default -> {
        return onOpenFile();
      }
    }
    return "";
  }

  private String describe(Path path, LinkOption... following) throws IOException {
    PosixFileAttributes found = Files.readAttributes(path, PosixFileAttributes.class, following);
    if (found.isSymbolicLink()) {
      return "link to " + Files.readSymbolicLink(path).toString().replace(top.toString(), "TOP");
    }
    // The group's bits depend on the umask.
    return PosixFilePermissions.toString(found.permissions()).substring(0, 3)
        + (found.isDirectory()
            ? " folder"
            : " " + found.size() + " " + Arrays.hashCode(Files.readAllBytes(path)));
  }

  private void open(Path path) throws IOException {
    Set<OpenOption> options = new HashSet<>();
    for (int i = 0; i < OPEN_OPTIONS.size(); i++) {
      if (dice.nextInt(10) < (i < 3 ? 8 : 2)) {
        options.add(OPEN_OPTIONS.get(i));
      }
    }
    if (options.contains(StandardOpenOption.CREATE_NEW)) {
      // Otherwise the JDK ignores it, and yet takes it for a reason to ignore NOFOLLOW_LINKS too.
      options.add(StandardOpenOption.WRITE);
    }
    lastCall += " " + options;
    int slot = dice.nextInt(channels.length);
    FileChannel opened = FileChannel.open(path, options);
    if (channels[slot] != null) {
      channels[slot].close();
    }
    channels[slot] = Files.isDirectory(path) ? null : opened;
    if (channels[slot] == null) {
      try (opened) {
        opened.force(true);
        opened.read(ByteBuffer.allocate(1));
      }
    }
  }

  private Object onOpenFile() throws IOException {
    FileChannel channel = channels[dice.nextInt(channels.length)];
    int kind = dice.nextInt(9);
    long offset = dice.nextInt(20_000);
    byte[] bytes = new byte[dice.nextInt(9000)];
    dice.nextBytes(bytes);
    ByteBuffer buffer = ByteBuffer.wrap(bytes);
    ByteBuffer[] halves = {
      buffer.slice(0, bytes.length / 2), buffer.slice(bytes.length / 2, bytes.length / 2)
    };
    lastCall = "kind %d on an open file, of %d bytes at %d".formatted(kind, bytes.length, offset);
    if (channel == null) {
      return "";
    }
    long result =
        switch (kind) {
          case 0 -> channel.write(buffer);
          case 1 -> channel.write(buffer, offset);
          case 2 -> channel.write(halves);
          case 3 -> channel.read(buffer);
          case 4 -> channel.read(buffer, offset);
          case 5 -> channel.read(halves);
          case 6 -> channel.truncate(offset).size();
          case 7 -> channel.position(offset).position();
          default -> {
            channel.force(false);
            yield 0;
          }
        };
    return List.of(result, Arrays.hashCode(bytes), channel.size(), channel.position());
  }

  /** Closes what is open, and describes all that is left. */
  private List<String> finish() throws IOException {
    for (FileChannel channel : channels) {
      if (channel != null) {
        channel.close();
      }
    }
    List<String> all = new ArrayList<>();
    try (Stream<Path> paths = Files.walk(top)) {
      for (Path path : paths.sorted().toList()) {
        all.add(top.relativize(path) + " " + describe(path, NOFOLLOW_LINKS));
      }
    }
    return all;
  }
}
