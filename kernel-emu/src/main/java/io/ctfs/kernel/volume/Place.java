package io.ctfs.kernel.volume;

import static io.ctfs.kernel.base.Errno.ELOOP;
import static io.ctfs.kernel.base.Errno.ENOENT;

import io.ctfs.kernel.base.ErrnoException;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Where a path leads.
 *
 * @param name its last part, which can be a dot or two
 * @param inode what has that name, if anything does
 */
public record Place(Inode folder, String name, @Nullable Inode inode) {
  private static final int MOST_LINKS = 40;

  public Inode existing() throws ErrnoException {
    if (inode == null) {
      Folders.requireShort(name);
      throw new ErrnoException(ENOENT, "there is no " + name);
    }
    return inode;
  }

  /** Its path from the volume's root. Needs the volume's lock. */
  String path() {
    return inode != null && inode.isFolder() ? inode.paths().get(0) : folder.pathOf(name);
  }

  /** Linux's walk, in a tree that has nothing but the volume, and the way to its mount point. */
  static Place of(Folders folders, Inode root, String mountPoint, String path, boolean followLast)
      throws ErrnoException {
    List<String> toRoot = List.of(mountPoint.split("/", -1));
    Deque<String> ahead = new ArrayDeque<>();
    var place = start(path, root, root, toRoot, ahead);
    for (int links = 0; !ahead.isEmpty(); ) {
      Inode folder = place.existing();
      String name = ahead.pop();
      Inode found = folders.findOnTheWay(folder, name);
      if (found != null && found.kind == Inode.Kind.SYMLINK && (followLast || !ahead.isEmpty())) {
        if (++links > MOST_LINKS) {
          throw new ErrnoException(ELOOP, "there are too many symbolic links on the way");
        }
        place = start(found.target, folder, root, toRoot, ahead);
      } else if (name.equals("..") && folder == root) {
        throw outside(path);
      } else {
        Inode dots = name.equals(".") ? folder : name.equals("..") ? folder.parent() : null;
        place = new Place(folder, name, dots == null ? found : dots);
      }
    }
    return place;
  }

  /** Puts a path's names before those that are ahead, and returns where they start. */
  private static Place start(
      String path, Inode here, Inode root, List<String> toRoot, Deque<String> ahead)
      throws ErrnoException {
    List<String> names = List.of(path.split("/", -1));
    boolean absolute = path.startsWith("/");
    if (absolute && Collections.indexOfSubList(names, toRoot) != 0) {
      throw outside(path);
    }
    for (int i = names.size() - 1; i >= (absolute ? toRoot.size() : 0); i--) {
      ahead.push(names.get(i).isEmpty() ? "." : names.get(i));
    }
    Inode start = absolute ? root : here;
    return new Place(start, ".", start);
  }

  private static ErrnoException outside(String path) {
    return new ErrnoException(ENOENT, path + " leads out of the volume");
  }
}
