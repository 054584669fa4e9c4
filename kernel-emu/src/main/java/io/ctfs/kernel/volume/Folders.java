package io.ctfs.kernel.volume;

import static io.ctfs.kernel.base.Errno.EBUSY;
import static io.ctfs.kernel.base.Errno.EEXIST;
import static io.ctfs.kernel.base.Errno.EINVAL;
import static io.ctfs.kernel.base.Errno.EISDIR;
import static io.ctfs.kernel.base.Errno.EMLINK;
import static io.ctfs.kernel.base.Errno.ENAMETOOLONG;
import static io.ctfs.kernel.base.Errno.ENOENT;
import static io.ctfs.kernel.base.Errno.ENOSPC;
import static io.ctfs.kernel.base.Errno.ENOTDIR;
import static io.ctfs.kernel.base.Errno.ENOTEMPTY;
import static io.ctfs.kernel.base.Errno.EPERM;

import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Ownership;
import io.ctfs.kernel.text.Percent;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The changes of names, with Linux's reasons to refuse them. Needs the volume's lock. */
final class Folders {
  private static final int SET_GID = 02000;

  private final Durability durability;
  private final Inodes inodes;
  private final VolumeLimits limits;
  private final Supplier<Instant> clock;

  Folders(Durability durability, VolumeLimits limits, Supplier<Instant> clock) {
    this.durability = durability;
    this.inodes = durability.inodes();
    this.limits = limits;
    this.clock = clock;
  }

  /** What has a name in a folder, if anything does. */
  @Nullable Inode find(Inode folder, String name) throws ErrnoException {
    Inode found = findOnTheWay(folder, name);
    requireShort(name);
    return found;
  }

  /** The same, but a name that is too long is only absent. Linux finds that out later. */
  @Nullable Inode findOnTheWay(Inode folder, String name) throws ErrnoException {
    if (!folder.isFolder()) {
      throw new ErrnoException(ENOTDIR, "what should hold " + name + " is not a folder");
    }
    if (!inodes.contains(folder) || !folder.hasName()) {
      throw new ErrnoException(ENOENT, "the folder of " + name + " has been removed");
    }
    return folder.entries.get(name);
  }

  static void requireShort(String name) throws ErrnoException {
    // No character takes more than three bytes.
    if (name.length() > VolumeLimits.NAME_BYTES / 3
        && Percent.bytes(name).length > VolumeLimits.NAME_BYTES) {
      throw new ErrnoException(ENAMETOOLONG, "a name has at most 255 bytes");
    }
  }

  Inode get(Inode folder, String name) throws ErrnoException {
    Inode inode = find(folder, name);
    if (inode == null) {
      throw new ErrnoException(ENOENT, "there is no " + name);
    }
    return inode;
  }

  private static boolean isDots(String name) {
    return name.equals(".") || name.equals("..");
  }

  /** Refuses a change that cannot be made, and changes nothing. */
  void check(NameChange change) throws ErrnoException {
    if (change instanceof NameChange.Make make) {
      checkMake(make);
    } else if (change instanceof NameChange.Link link) {
      checkLink(link);
    } else if (change instanceof NameChange.Remove remove) {
      checkRemove(remove);
    } else {
      checkRename((NameChange.Rename) change);
    }
  }

  /** Returns the inode whose names have changed. */
  Inode apply(NameChange change) throws ErrnoException, IOException {
    check(change);
    var here = new Inode.Link(change.folder(), change.name());
    if (change instanceof NameChange.Make make) {
      long number = durability.begin();
      Inode made =
          inodes.make(
              inodes.nextNumber(), make.kind(), make.target(), inherited(make), clock.get());
      return move(number, made, null, here);
    } else if (change instanceof NameChange.Link link) {
      return move(durability.begin(), link.inode(), null, here);
    } else if (change instanceof NameChange.Rename rename) {
      Inode moved = get(rename.fromFolder(), rename.fromName());
      var from = new Inode.Link(rename.fromFolder(), rename.fromName());
      return moved == find(change.folder(), change.name())
          ? moved
          : move(durability.begin(), moved, from, here);
    }
    return move(durability.begin(), get(change.folder(), change.name()), here, null);
  }

  private static Ownership inherited(NameChange.Make make) {
    Ownership wanted = make.ownership();
    Ownership above = make.folder().ownership;
    return (above.mode() & SET_GID) == 0
        ? wanted
        : new Ownership(
            wanted.uid(),
            above.gid(),
            wanted.mode() | (make.kind() == Inode.Kind.FOLDER ? SET_GID : 0));
  }

  private void checkMake(NameChange.Make make) throws ErrnoException {
    if (make.kind() == Inode.Kind.SYMLINK && make.target().isEmpty()) {
      throw new ErrnoException(ENOENT, "a symbolic link cannot be empty");
    }
    if (Percent.bytes(make.target()).length > VolumeLimits.TARGET_BYTES) {
      throw new ErrnoException(ENAMETOOLONG, "a symbolic link has at most 4095 bytes");
    }
    requireFree(make);
    if (make.kind() == Inode.Kind.FOLDER) {
      requireRoomBelow(make.folder().lineage());
    }
    requireRoomForAName();
  }

  private void checkLink(NameChange.Link link) throws ErrnoException {
    requireFree(link);
    if (link.inode().isFolder()) {
      throw new ErrnoException(EPERM, "a folder cannot have a second name");
    }
    if (!inodes.contains(link.inode()) || !link.inode().hasName()) {
      throw new ErrnoException(ENOENT, "the file has been removed");
    }
    if (link.inode().links.size() >= VolumeLimits.LINKS) {
      throw new ErrnoException(EMLINK, "a file has at most " + VolumeLimits.LINKS + " names");
    }
    requireRoomForAName();
  }

  private void checkRemove(NameChange.Remove remove) throws ErrnoException {
    if (isDots(remove.name())) {
      Errno errno = !remove.isFolder() ? EISDIR : remove.name().equals(".") ? EINVAL : ENOTEMPTY;
      throw new ErrnoException(errno, remove.name() + " cannot be removed");
    }
    requireRemovable(get(remove.folder(), remove.name()), remove.name(), remove.isFolder());
  }

  private void checkRename(NameChange.Rename rename) throws ErrnoException {
    if (isDots(rename.fromName()) || isDots(rename.name())) {
      throw new ErrnoException(EBUSY, ". and .. cannot be renamed");
    }
    Inode moved = get(rename.fromFolder(), rename.fromName());
    Inode replaced = find(rename.folder(), rename.name());
    if (replaced != null && !rename.mayReplace()) {
      throw new ErrnoException(EEXIST, rename.name() + " exists");
    }
    if (moved.isFolder()) {
      List<Long> parents = rename.folder().lineage();
      if (parents.contains(moved.number)) {
        throw new ErrnoException(EINVAL, "a folder cannot be moved into itself");
      }
      requireRoomBelow(parents);
    }
    if (replaced != null && replaced != moved) {
      if (replaced.isFolder() && rename.fromFolder().lineage().contains(replaced.number)) {
        throw new ErrnoException(ENOTEMPTY, rename.name() + " is not empty");
      }
      requireRemovable(replaced, rename.name(), moved.isFolder());
    }
  }

  private void requireFree(NameChange change) throws ErrnoException {
    if (find(change.folder(), change.name()) != null || isDots(change.name())) {
      throw new ErrnoException(EEXIST, change.name() + " exists");
    }
  }

  private static void requireRemovable(Inode inode, String name, boolean asFolder)
      throws ErrnoException {
    if (inode.isFolder() != asFolder) {
      throw asFolder
          ? new ErrnoException(ENOTDIR, name + " is not a folder")
          : new ErrnoException(EISDIR, name + " is a folder");
    }
    if (!inode.entries.isEmpty()) {
      throw new ErrnoException(ENOTEMPTY, name + " is not empty");
    }
  }

  private void requireRoomForAName() throws ErrnoException {
    if (inodes.filesInUse() >= limits.files()) {
      throw new OwnRefusal(ENOSPC, "this volume holds at most " + limits.files() + " files");
    }
  }

  private static void requireRoomBelow(List<Long> parents) throws ErrnoException {
    if (parents.size() > VolumeLimits.DEPTH) {
      throw new OwnRefusal(
          ENAMETOOLONG, "a folder lies at most " + VolumeLimits.DEPTH + " levels deep");
    }
  }

  private Inode move(long number, Inode inode, Inode.@Nullable Link from, Inode.@Nullable Link to) {
    durability.move(number, inode, from, to, clock.get());
    return inode;
  }
}
