package io.ctfs.fuse.tree;

import com.kenai.jffi.MemoryIO;
import io.ctfs.fuse.linux.Libc;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.fs.Attributes;
import java.time.Duration;
import java.time.Instant;
import ru.serce.jnrfuse.struct.FileStat;
import ru.serce.jnrfuse.struct.FuseFileInfo;
import ru.serce.jnrfuse.struct.Timespec;

/** Translates between libfuse's structures and the kernel's values. */
final class FuseStructs {
  static final int PREFERRED_IO = 4096;

  private static final int ACCESS_MODE = 3;
  private static final int SECTOR = 512;

  // Offsets in fuse_entry_out and fuse_open_out.
  private static final int ENTRY_VALID = 16;
  private static final int OPEN_FLAGS = 8;

  private FuseStructs() {}

  /** Says how long Linux may trust the name in the answer to a lookup, in whole seconds. */
  static void setValidity(long entry, Duration validity) {
    MemoryIO.getInstance().putLong(entry + ENTRY_VALID, validity.toSeconds());
  }

  static void setOpenFlags(long opened, int flags) {
    MemoryIO.getInstance().putInt(opened + OPEN_FLAGS, flags);
  }

  static OpenMode openMode(FuseFileInfo info) {
    int flags = info.flags.get();
    OpenMode access =
        switch (flags & ACCESS_MODE) {
          case 0 -> OpenMode.READ;
          case Libc.O_WRONLY -> OpenMode.WRITE;
          default -> OpenMode.READ_WRITE;
        };
    return new OpenMode(
        access.rights(), (flags & Libc.O_NONBLOCK) != 0, (flags & Libc.O_DSYNC) != 0);
  }

  static void fill(FileStat stat, Attributes attributes) {
    int type =
        switch (attributes.kind()) {
          case DIRECTORY -> FileStat.S_IFDIR;
          case FILE -> FileStat.S_IFREG;
          case LINK -> FileStat.S_IFLNK;
        };
    stat.st_mode.set(type | attributes.ownership().mode());
    // For a directory, 1 tells find(1) that the subdirectories are not counted.
    stat.st_nlink.set(1);
    stat.st_uid.set(Integer.toUnsignedLong(attributes.ownership().uid()));
    stat.st_gid.set(Integer.toUnsignedLong(attributes.ownership().gid()));
    stat.st_size.set(attributes.size());
    // With fewer blocks than its size needs, tar and cp would take a minor for one big hole.
    stat.st_blocks.set((attributes.size() + SECTOR - 1) / SECTOR);
    stat.st_blksize.set(PREFERRED_IO);
    fill(stat.st_ctim, attributes.created());
    fill(stat.st_mtim, attributes.modified());
    fill(stat.st_atim, attributes.modified());
  }

  private static void fill(Timespec timespec, Instant time) {
    timespec.tv_sec.set(time.getEpochSecond());
    timespec.tv_nsec.set(time.getNano());
  }
}
