package io.ctfs.fuse.volume;

import static io.ctfs.kernel.base.Errno.EPERM;

import io.ctfs.fuse.wire.Answers;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.text.Percent;
import io.ctfs.kernel.volume.Inode;
import io.ctfs.kernel.volume.Stat;
import io.ctfs.kernel.volume.Volume;
import io.ctfs.kernel.volume.VolumeLimits;
import java.nio.ByteBuffer;
import java.time.Instant;

/** Reads and writes the structures of {@code linux/fuse.h} that tell of files. */
final class Structs {
  static final int ENTRY_SIZE = 128;
  static final int OPEN_SIZE = 16;
  static final int PERMISSIONS = 07777;

  private static final int ATTRIBUTES_SIZE = 104;
  private static final int STATFS_SIZE = 80;
  private static final int S_IFMT = 0170000;
  private static final int S_IFSOCK = 0140000;
  private static final int S_IFLNK = 0120000;
  private static final int S_IFREG = 0100000;
  private static final int S_IFDIR = 0040000;
  private static final int S_IFIFO = 0010000;
  private static final int SECTOR = 512;

  /** Linux is told when anything is outdated, so it can keep it for long. */
  private static final long VALID_SECONDS = 24 * 3600;

  private Structs() {}

  /** Takes the next string that ends in NUL. */
  static String name(ByteBuffer in) {
    int end = in.position();
    while (in.get(end) != 0) {
      end++;
    }
    String name = Percent.text(in.slice(in.position(), end - in.position()));
    in.position(end + 1);
    return name;
  }

  static int typeOf(Inode.Kind kind) {
    return switch (kind) {
      case FILE -> S_IFREG;
      case FOLDER -> S_IFDIR;
      case SYMLINK -> S_IFLNK;
      case FIFO -> S_IFIFO;
      case SOCKET -> S_IFSOCK;
    };
  }

  static Inode.Kind kindOf(int mode) throws ErrnoException {
    for (Inode.Kind kind : Inode.Kind.values()) {
      if (typeOf(kind) == (mode & S_IFMT)) {
        return kind;
      }
    }
    throw new ErrnoException(EPERM, "a volume has no device files");
  }

  /** {@code fuse_entry_out}. */
  static ByteBuffer putEntry(ByteBuffer out, long node, Stat stat, boolean mayKeepName) {
    long generation = 0;
    out.putLong(node).putLong(generation);
    out.putLong(mayKeepName ? VALID_SECONDS : 0).putLong(VALID_SECONDS).putLong(0);
    return putAttributes(out, stat);
  }

  /** {@code fuse_attr_out}. */
  static ByteBuffer attributes(Stat stat) {
    return putAttributes(Answers.ofSize(ATTRIBUTES_SIZE).putLong(VALID_SECONDS).putLong(0), stat);
  }

  /** {@code fuse_attr}. */
  private static ByteBuffer putAttributes(ByteBuffer out, Stat stat) {
    int device = 0;
    int flags = 0;
    Instant accessed = stat.accessed();
    Instant modified = stat.modified();
    Instant changed = stat.changed();
    return out.putLong(stat.inode().number())
        .putLong(stat.size())
        .putLong(stat.room() / SECTOR)
        .putLong(accessed.getEpochSecond())
        .putLong(modified.getEpochSecond())
        .putLong(changed.getEpochSecond())
        .putInt(accessed.getNano())
        .putInt(modified.getNano())
        .putInt(changed.getNano())
        .putInt(typeOf(stat.inode().kind()) | stat.ownership().mode())
        .putInt(stat.links())
        .putInt(stat.ownership().uid())
        .putInt(stat.ownership().gid())
        .putInt(device)
        .putInt(Volume.BLOCK)
        .putInt(flags);
  }

  /** {@code fuse_statfs_out}. */
  static ByteBuffer usage(Volume.Usage usage) {
    return Answers.ofSize(STATFS_SIZE)
        .putLong(usage.blocks())
        .putLong(usage.freeBlocks())
        .putLong(usage.freeBlocks())
        .putLong(usage.files())
        .putLong(usage.freeFiles())
        .putInt(Volume.BLOCK)
        .putInt(VolumeLimits.NAME_BYTES)
        .putInt(Volume.BLOCK);
  }
}
