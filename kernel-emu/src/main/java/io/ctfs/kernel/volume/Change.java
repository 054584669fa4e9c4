package io.ctfs.kernel.volume;

import static java.util.Objects.requireNonNull;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** One thing that was done to a volume, and that a crash can undo. Inodes are given by number. */
public sealed interface Change {
  /** Stands for no inode. */
  long NONE = 0;

  /** Later changes have higher numbers. */
  long number();

  /** A change to the bytes or the size of one file. */
  sealed interface OfData extends Change {
    long file();

    /** The first byte that it sets. */
    long offset();

    /** The byte after the last that it sets. */
    long end();

    /** The size in which it leaves a file of this size. */
    long sizeAfter(long size);

    /** The same change, made at another time. */
    OfData numbered(long other);
  }

  record Write(long number, long file, long offset, long end) implements OfData {
    @Override
    public long sizeAfter(long size) {
      return Math.max(size, end);
    }

    @Override
    public Write numbered(long other) {
      return new Write(other, file, offset, end);
    }
  }

  /** Sets the size to {@code offset}, whether that is less or more. */
  record Truncation(long number, long file, long offset) implements OfData {
    @Override
    public long end() {
      return Long.MAX_VALUE;
    }

    @Override
    public long sizeAfter(long size) {
      return offset;
    }

    @Override
    public Truncation numbered(long other) {
      return new Truncation(other, file, offset);
    }
  }

  record Hole(long number, long file, long offset, long end) implements OfData {
    @Override
    public long sizeAfter(long size) {
      return size;
    }

    @Override
    public Hole numbered(long other) {
      return new Hole(other, file, offset, end);
    }
  }

  /**
   * What can be left of a write whose last sector is lost: the file has become longer, with zeros.
   * It sets no byte.
   *
   * @param offset the least size that the file has afterwards
   */
  record Growth(long number, long file, long offset) implements OfData {
    @Override
    public long end() {
      return offset;
    }

    @Override
    public long sizeAfter(long size) {
      return Math.max(size, offset);
    }

    @Override
    public Growth numbered(long other) {
      return new Growth(other, file, offset);
    }
  }

  /** A name in a folder. */
  record Name(long folder, String text) {}

  /**
   * An inode gains a name, loses one, or both at once.
   *
   * @param replaced the inode that had the name {@code to}
   * @param newParents all the folders above a folder that moves to another, and otherwise empty
   */
  record OfNames(
      long number,
      long inode,
      @Nullable Name from,
      @Nullable Name to,
      long replaced,
      List<Long> newParents)
      implements Change {
    /** The folder whose fsync syncs it. */
    public long folder() {
      return requireNonNull(to == null ? from : to).folder();
    }

    /** The inode that is left with a name less. */
    long unlinked() {
      return to == null ? inode : replaced;
    }

    List<Name> names() {
      return from == null || to == null
          ? List.of(requireNonNull(to == null ? from : to))
          : List.of(from, to);
    }

    List<Long> inodes() {
      return replaced == NONE ? List.of(inode) : List.of(inode, replaced);
    }
  }
}
