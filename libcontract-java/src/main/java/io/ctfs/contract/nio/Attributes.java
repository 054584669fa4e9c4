package io.ctfs.contract.nio;

import io.ctfs.kernel.volume.Inode;
import io.ctfs.kernel.volume.Stat;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.GroupPrincipal;
import java.nio.file.attribute.PosixFileAttributes;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.UserPrincipal;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/** A file's attributes at one moment. */
record Attributes(Stat stat) implements PosixFileAttributes {
  /** From the highest bit of a mode to the lowest. */
  private static final List<PosixFilePermission> BITS = List.of(PosixFilePermission.values());

  private static final int HIGHEST = 0400;

  static int modeOf(Set<?> permissions) {
    return permissions.stream()
        .mapToInt(permission -> HIGHEST >> BITS.indexOf((PosixFilePermission) permission))
        .sum();
  }

  @Override
  public Set<PosixFilePermission> permissions() {
    return BITS.stream()
        .filter(bit -> (stat.ownership().mode() & HIGHEST >> BITS.indexOf(bit)) != 0)
        .collect(Collectors.toCollection(() -> EnumSet.noneOf(PosixFilePermission.class)));
  }

  @Override
  public UserPrincipal owner() {
    return new Account(stat.ownership().uid());
  }

  @Override
  public GroupPrincipal group() {
    return new Account(stat.ownership().gid());
  }

  @Override
  public FileTime lastModifiedTime() {
    return FileTime.from(stat.modified());
  }

  @Override
  public FileTime lastAccessTime() {
    return FileTime.from(stat.accessed());
  }

  /** A volume keeps none, and this is what the JDK gives then. */
  @Override
  public FileTime creationTime() {
    return lastModifiedTime();
  }

  @Override
  public boolean isRegularFile() {
    return stat.inode().kind() == Inode.Kind.FILE;
  }

  @Override
  public boolean isDirectory() {
    return stat.inode().isFolder();
  }

  @Override
  public boolean isSymbolicLink() {
    return stat.inode().kind() == Inode.Kind.SYMLINK;
  }

  @Override
  public boolean isOther() {
    return !isRegularFile() && !isDirectory() && !isSymbolicLink();
  }

  @Override
  public long size() {
    return stat.size();
  }

  @Override
  public Object fileKey() {
    return stat.inode();
  }

  /** All that a view of this name has. */
  Map<String, Object> byName(String view) {
    Map<String, Object> all = new HashMap<>();
    if (!view.equals("owner")) {
      all.put("lastModifiedTime", lastModifiedTime());
      all.put("lastAccessTime", lastAccessTime());
      all.put("creationTime", creationTime());
      all.put("isRegularFile", isRegularFile());
      all.put("isDirectory", isDirectory());
      all.put("isSymbolicLink", isSymbolicLink());
      all.put("isOther", isOther());
      all.put("size", size());
      all.put("fileKey", fileKey());
    }
    if (!view.equals("basic")) {
      all.put("owner", owner());
    }
    if (view.equals("posix")) {
      all.put("group", group());
      all.put("permissions", permissions());
    }
    return all;
  }
}
