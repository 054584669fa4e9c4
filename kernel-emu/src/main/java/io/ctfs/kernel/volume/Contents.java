package io.ctfs.kernel.volume;

import static io.ctfs.kernel.base.Errno.EFBIG;
import static io.ctfs.kernel.base.Errno.EINVAL;
import static io.ctfs.kernel.base.Errno.EISDIR;
import static io.ctfs.kernel.base.Errno.ENOSPC;

import io.ctfs.kernel.base.ErrnoException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.function.Supplier;

/** Reading and changing the data of files, within the volume's room. Needs the volume's lock. */
final class Contents {
  private static final ByteBuffer NO_BYTES = ByteBuffer.allocate(0);

  private final Durability durability;
  private final VolumeLimits limits;
  private final Supplier<Instant> clock;

  Contents(Durability durability, VolumeLimits limits, Supplier<Instant> clock) {
    this.durability = durability;
    this.limits = limits;
    this.clock = clock;
  }

  /** A crash can bring back more than fits. Then there is no room until enough is deleted. */
  long freeBlocks() {
    return Math.max(0, limits.blocks() - durability.inodes().blocksInUse());
  }

  static FileData dataOf(Inode inode) throws ErrnoException {
    if (inode.kind != Inode.Kind.FILE) {
      throw inode.isFolder()
          ? new ErrnoException(EISDIR, "it is a folder")
          : new ErrnoException(EINVAL, "it is not a regular file");
    }
    return inode.data();
  }

  private static void requireRange(long offset, long length) throws ErrnoException {
    if (offset < 0 || length < 0) {
      throw new ErrnoException(EINVAL, "the offset or the length is negative");
    }
    if (length > VolumeLimits.FILE_BYTES - offset) {
      throw new ErrnoException(EFBIG, "a file has at most 8 TiB");
    }
  }

  private ErrnoException full() {
    return new ErrnoException(
        ENOSPC, "the volume's " + limits.blocks() * Volume.BLOCK + " bytes are in use");
  }

  int read(Inode file, ByteBuffer into, long offset) throws ErrnoException, IOException {
    FileData data = dataOf(file);
    if (offset < 0) {
      throw new ErrnoException(EINVAL, "the offset is negative");
    }
    int count = (int) Math.max(0, Math.min(into.remaining(), data.size() - offset));
    data.read(into.slice(into.position(), count), offset);
    into.position(into.position() + count);
    return count;
  }

  int write(Inode file, ByteBuffer from, long offset, boolean synchronous)
      throws ErrnoException, IOException {
    FileData data = dataOf(file);
    if (!from.hasRemaining()) {
      return 0;
    }
    requireRange(offset, from.remaining());
    long end = data.reach(offset, offset + from.remaining(), freeBlocks());
    if (end == offset) {
      throw full();
    }
    int count = (int) (end - offset);
    var change = new Change.Write(durability.begin(), file.number, offset, end);
    durability.make(file, change, from.slice(from.position(), count), synchronous, clock.get());
    from.position(from.position() + count);
    return count;
  }

  void truncate(Inode file, long size) throws ErrnoException, IOException {
    FileData data = dataOf(file);
    requireRange(size, 0);
    if (size != data.size() || data.blockCount() > FileData.blocksFor(size)) {
      var change = new Change.Truncation(durability.begin(), file.number, size);
      durability.make(file, change, NO_BYTES, false, clock.get());
    } else {
      durability.inodes().touch(file, clock.get());
    }
  }

  void punch(Inode file, long offset, long length) throws ErrnoException, IOException {
    dataOf(file);
    requireRange(offset, length);
    var change = new Change.Hole(durability.begin(), file.number, offset, offset + length);
    durability.make(file, change, NO_BYTES, false, clock.get());
  }

  /** The blocks themselves are no change that a crash could lose, but a new size is. */
  void allocate(Inode file, long offset, long length, boolean keepSize)
      throws ErrnoException, IOException {
    FileData data = dataOf(file);
    requireRange(offset, length);
    long end = offset + length;
    if (data.reach(offset, end, freeBlocks()) < end) {
      throw full();
    }
    data.allocate(offset, end);
    durability.inodes().review(file);
    if (!keepSize && end > data.size()) {
      truncate(file, end);
    }
  }
}
