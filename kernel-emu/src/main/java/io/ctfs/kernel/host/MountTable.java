package io.ctfs.kernel.host;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The table of mounts, and the ctfs mounts in it. Reading it never touches a mount, so it cannot
 * hang.
 */
public final class MountTable {
  public static final String SUBTYPE = "ctfs";
  public static final String VOLUME_SUBTYPE = "ctfs-volume";

  private static final Path SELF = Path.of("/proc/self");

  /** Only a blank parts fields, and only a newline lines: Linux escapes no other kind of space. */
  private static final Pattern LINE =
      Pattern.compile(
          "(?md)^\\d+ \\d+ (\\d+:\\d+) ([^ ]+) ([^ ]+) (r[ow]).*? - ([^ ]+) ([^ ]*) (.*)");

  private static final Pattern OWNER = Pattern.compile("user_id=([0-9]+)");
  private static final Pattern ESCAPE = Pattern.compile("\\\\([0-7]{3})");

  /**
   * A ctfs mount.
   *
   * @param device tells it from a later mount at the same place
   * @param owner the uid that mounted it
   */
  public record Mount(Path point, String device, int owner) {}

  /**
   * A mount of any type.
   *
   * @param device its major and minor numbers, as in {@code 7:0}
   * @param isWhole whether it shows its file system from the top
   * @param options those of its file system
   */
  public record Entry(
      String device,
      boolean isWhole,
      Path point,
      boolean writable,
      String type,
      String source,
      String options) {}

  private MountTable() {}

  /** Every mount of this mount namespace. */
  public static List<Entry> entries() throws IOException {
    return entriesOf(SELF);
  }

  /** Every mount that a process sees, given its folder in /proc. */
  public static List<Entry> entriesOf(Path process) throws IOException {
    return read(process, type -> true);
  }

  /** The type is checked first, as a JVM's locale may be unable to name the other mount points. */
  private static List<Entry> read(Path process, Predicate<String> ofType) throws IOException {
    return LINE.matcher(new String(Files.readAllBytes(process.resolve("mountinfo")), UTF_8))
        .results()
        .filter(line -> ofType.test(line.group(5)))
        .map(
            line ->
                new Entry(
                    line.group(1),
                    line.group(2).equals("/"),
                    Path.of(unescape(line.group(3))),
                    line.group(4).equals("rw"),
                    line.group(5),
                    unescape(line.group(6)),
                    line.group(7)))
        .toList();
  }

  /** The ctfs mounts of this mount namespace, but for bind mounts of a part. */
  public static List<Mount> all() {
    return ofSubtypes(List.of(SUBTYPE));
  }

  /** The mounts of volumes, which are not among {@link #all}. */
  public static List<Mount> volumes() {
    return ofSubtypes(List.of(VOLUME_SUBTYPE));
  }

  private static List<Mount> ofSubtypes(List<String> subtypes) {
    try {
      List<String> types = subtypes.stream().map(subtype -> "fuse." + subtype).toList();
      List<Mount> mounts = new ArrayList<>();
      for (Entry entry : read(SELF, types::contains)) {
        Matcher owner = OWNER.matcher(entry.options());
        if (entry.isWhole() && owner.find()) {
          mounts.add(
              new Mount(entry.point(), entry.device(), Integer.parseUnsignedInt(owner.group(1))));
        }
      }
      return List.copyOf(mounts);
    } catch (IOException e) {
      throw new UncheckedIOException("a ctfs mount needs Linux, with /proc", e);
    }
  }

  /** The topmost mount at this {@link #canonical} path. */
  public static Optional<Mount> at(Path point) {
    return all().stream()
        .filter(mount -> mount.point().equals(point))
        .reduce((lower, upper) -> upper);
  }

  /**
   * The path with its links resolved, as far as it exists. It does not look inside a ctfs mount or
   * a volume.
   */
  public static Path canonical(Path path) {
    return canonical(
        path.toAbsolutePath(),
        ofSubtypes(List.of(SUBTYPE, VOLUME_SUBTYPE)).stream().map(Mount::point).toList(),
        40);
  }

  private static Path canonical(Path path, List<Path> mounts, int linksLeft) {
    Path parent = path.getParent();
    if (parent == null) {
      return path;
    }
    Path resolved = canonical(parent, mounts, linksLeft).resolve(path.getFileName()).normalize();
    if (linksLeft == 0 || mounts.stream().anyMatch(resolved::startsWith)) {
      return resolved;
    }
    try {
      return canonical(
          resolved.resolveSibling(Files.readSymbolicLink(resolved)), mounts, linksLeft - 1);
    } catch (IOException notALink) {
      return resolved;
    }
  }

  /** A field of mountinfo, without its octal escapes. */
  private static String unescape(String field) {
    return ESCAPE
        .matcher(field)
        .replaceAll(
            escape ->
                Matcher.quoteReplacement(Character.toString(Integer.parseInt(escape.group(1), 8))));
  }
}
