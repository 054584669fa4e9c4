package io.ctfs.kernel.host;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The ctfs mounts of this mount namespace. Reading it never touches a mount, so it cannot hang. */
public final class MountTable {
  public static final String SUBTYPE = "ctfs";
  public static final String VOLUME_SUBTYPE = "ctfs-volume";

  /** In a path Linux escapes blanks, tabs and newlines, and no other kind of space or line end. */
  private static final Pattern CTFS_LINE =
      Pattern.compile(
          "(?s)\\S+ \\S+ (\\S+) / ([^ ]+) .* - fuse\\.("
              + SUBTYPE
              + "[-a-z]*) .*user_id=([0-9]+).*");

  private static final Pattern ESCAPE = Pattern.compile("\\\\([0-7]{3})");

  /**
   * A ctfs mount.
   *
   * @param device tells it from a later mount at the same place
   * @param owner the uid that mounted it
   */
  public record Mount(Path point, String device, int owner) {}

  private MountTable() {}

  /** All of them, but for bind mounts of a part. */
  public static List<Mount> all() {
    return ofSubtypes(List.of(SUBTYPE));
  }

  /** The mounts of volumes, which are not among {@link #all}. */
  public static List<Mount> volumes() {
    return ofSubtypes(List.of(VOLUME_SUBTYPE));
  }

  private static List<Mount> ofSubtypes(List<String> subtypes) {
    try {
      return Pattern.compile("\n")
          .splitAsStream(new String(Files.readAllBytes(Path.of("/proc/self/mountinfo")), UTF_8))
          .map(CTFS_LINE::matcher)
          .filter(m -> m.matches() && subtypes.contains(m.group(3)))
          .map(
              m ->
                  new Mount(
                      Path.of(unescape(m.group(2))),
                      m.group(1),
                      Integer.parseUnsignedInt(m.group(4))))
          .toList();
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
  public static String unescape(String field) {
    return ESCAPE
        .matcher(field)
        .replaceAll(
            escape ->
                Matcher.quoteReplacement(Character.toString(Integer.parseInt(escape.group(1), 8))));
  }
}
