package io.ctfs.fuse.volume;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Ownership;
import io.ctfs.kernel.volume.Inode;
import io.ctfs.kernel.volume.Volume;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.OptionalLong;

/** A copy of {@code fuse_setattr_in}. */
final class NewAttributes {
  private static final int FATTR_MODE = 1;
  private static final int FATTR_UID = 1 << 1;
  private static final int FATTR_GID = 1 << 2;
  private static final int FATTR_SIZE = 1 << 3;
  private static final int FATTR_ATIME = 1 << 4;
  private static final int FATTR_MTIME = 1 << 5;
  private static final int FATTR_FH = 1 << 6;
  private static final int FATTR_ATIME_NOW = 1 << 7;
  private static final int FATTR_MTIME_NOW = 1 << 8;

  private final ByteBuffer in;

  NewAttributes(ByteBuffer body) {
    in = ByteBuffer.allocate(body.remaining()).order(body.order()).put(body);
  }

  private boolean has(int fields) {
    return (in.getInt(0) & fields) != 0;
  }

  OptionalLong handle() {
    return has(FATTR_FH) ? OptionalLong.of(in.getLong(8)) : OptionalLong.empty();
  }

  OptionalLong size() {
    return has(FATTR_SIZE) ? OptionalLong.of(in.getLong(16)) : OptionalLong.empty();
  }

  /** Sets all but the size, and returns the answer. */
  ByteBuffer apply(Volume files, Inode inode) throws ErrnoException {
    if (has(FATTR_MODE | FATTR_UID | FATTR_GID)) {
      files.changeOwnership(
          inode,
          old ->
              new Ownership(
                  has(FATTR_UID) ? in.getInt(76) : old.uid(),
                  has(FATTR_GID) ? in.getInt(80) : old.gid(),
                  has(FATTR_MODE) ? in.getInt(68) & Structs.PERMISSIONS : old.mode()));
    }
    // A truncation has set its time already.
    if (has(FATTR_ATIME | FATTR_MTIME) && !has(FATTR_SIZE)) {
      Instant now = files.now();
      files.setTimes(
          inode,
          !has(FATTR_ATIME) ? null : has(FATTR_ATIME_NOW) ? now : time(32, 56),
          !has(FATTR_MTIME) ? null : has(FATTR_MTIME_NOW) ? now : time(40, 60));
    }
    return Structs.attributes(files.stat(inode));
  }

  /** As on any file system, a time beyond the range becomes its end. */
  private Instant time(int seconds, int nanoseconds) {
    long least = Instant.MIN.getEpochSecond();
    long most = Instant.MAX.getEpochSecond();
    return Instant.ofEpochSecond(
        Math.max(least, Math.min(most, in.getLong(seconds))), in.getInt(nanoseconds));
  }
}
