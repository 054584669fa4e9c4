package io.ctfs.kernel.volume;

import io.ctfs.kernel.base.Ownership;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.List;

/**
 * One thing that a volume was asked to do after its {@linkplain Volume#checkpoint checkpoint}, with
 * all that it takes to do it again. Paths are as they were at the time, and are only for messages.
 */
public sealed interface Step {
  /**
   * A change of names, with what its inode is like if the change has made it.
   *
   * @param isLink whether it gives the inode a name besides those that it has
   * @param paths the name that is lost, and then the one that is gained, as far as it has them
   */
  record Names(
      Change.OfNames change,
      Inode.Kind kind,
      String target,
      Ownership ownership,
      Instant time,
      boolean isLink,
      List<String> paths)
      implements Step {}

  /**
   * A change of data.
   *
   * @param bytes what a write has written, and otherwise none
   * @param paths the file's, which are none if it has been unlinked
   */
  record Data(
      Change.OfData change,
      long sizeBefore,
      boolean synchronous,
      ByteBuffer bytes,
      Instant time,
      List<String> paths)
      implements Step {
    /** The same with only one of the pieces in which {@link PendingChanges} has left it. */
    public Data piece(Change.OfData piece) {
      ByteBuffer part =
          piece instanceof Change.Write
              ? bytes.slice(
                  (int) (piece.offset() - change.offset()), (int) (piece.end() - piece.offset()))
              : bytes.slice(0, 0);
      return new Data(piece, sizeBefore, synchronous, part, time, paths);
    }
  }

  /** A new owner, mode or time. No crash loses it. */
  record Attributes(long inode, Inode.Attributes attributes, List<String> paths) implements Step {}

  /** An fsync, which a rule may have failed. */
  record Sync(long inode, boolean isFolder, boolean failed, List<String> paths) implements Step {}

  /** All was to be synced, as by {@code flush}. */
  record SyncOfAll() implements Step {}

  /** The disk has lost its power. That has ended every open, but has lost no change. */
  record PowerCut() implements Step {}
}
