package io.ctfs.kernel.storage;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;

/**
 * A file, folder or symbolic link of the host, with its owner.
 *
 * @param mode as lstat gives it, with the kind of file
 */
public record PathEntry(String path, int uid, int mode) {
  private static final int KIND = 0170000;
  private static final int LINK = 0120000;
  private static final int FOLDER = 0040000;
  private static final int MOST_LINKS = 40;

  /**
   * All that the host looks at to resolve a path.
   *
   * @param entries from the root on, with each link and all that it leads through
   * @param complete whether the path exists, so that the last entry is what it names
   */
  public record Route(List<PathEntry> entries, boolean complete) {}

  /** Follows a path as far as it exists. Its file system must have Unix owners. */
  public static Route routeTo(Path path) throws IOException {
    Path absolute = path.toAbsolutePath();
    Path here = requireNonNull(absolute.getRoot());
    List<PathEntry> entries = new ArrayList<>(List.of(of(here)));
    Deque<Path> ahead = new ArrayDeque<>();
    absolute.forEach(ahead::add);
    for (int links = 0; !ahead.isEmpty(); ) {
      Path next = here.resolve(ahead.remove()).normalize();
      PathEntry entry;
      try {
        entry = of(next);
      } catch (NoSuchFileException absent) {
        return new Route(entries, false);
      }
      entries.add(entry);
      if (!entry.isLink()) {
        here = next;
      } else if (++links > MOST_LINKS) {
        throw new FileSystemException(path.toString(), null, "too many levels of symbolic links");
      } else {
        Path target = Files.readSymbolicLink(next);
        for (int i = target.getNameCount() - 1; i >= 0; i--) {
          ahead.addFirst(target.getName(i));
        }
        if (target.isAbsolute()) {
          here = requireNonNull(target.getRoot());
          entries.add(of(here));
        }
      }
    }
    return new Route(entries, true);
  }

  static PathEntry of(Path path) throws IOException {
    Map<String, Object> stat = Files.readAttributes(path, "unix:uid,mode", NOFOLLOW_LINKS);
    return new PathEntry(
        path.toString(),
        (int) requireNonNull(stat.get("uid")),
        (int) requireNonNull(stat.get("mode")));
  }

  static boolean hasOwners(Path path) {
    return path.getFileSystem().supportedFileAttributeViews().contains("unix");
  }

  boolean isLink() {
    return (mode & KIND) == LINK;
  }

  boolean isFolder() {
    return (mode & KIND) == FOLDER;
  }
}
