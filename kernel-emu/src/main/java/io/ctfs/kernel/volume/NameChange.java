package io.ctfs.kernel.volume;

import io.ctfs.kernel.base.Ownership;

/**
 * A change of names that a user asks for. A name is any bytes but a slash or NUL, as {@link
 * io.ctfs.kernel.text.Percent#text} spells them.
 */
public sealed interface NameChange {
  /** With {@link #name}, the name that is given, or the one that is removed. */
  Inode folder();

  String name();

  /**
   * create, mkdir, symlink and mknod.
   *
   * @param target where a symbolic link points, and otherwise empty
   */
  record Make(Inode folder, String name, Inode.Kind kind, Ownership ownership, String target)
      implements NameChange {}

  record Link(Inode folder, String name, Inode inode) implements NameChange {}

  /** unlink and rmdir. */
  record Remove(Inode folder, String name, boolean isFolder) implements NameChange {}

  record Rename(Inode fromFolder, String fromName, Inode folder, String name, boolean mayReplace)
      implements NameChange {}
}
