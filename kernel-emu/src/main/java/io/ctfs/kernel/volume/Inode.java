package io.ctfs.kernel.volume;

import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.base.Ownership;
import io.ctfs.kernel.text.Percent;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A file of any kind. Outside this package it is only something to give back to its volume. */
public final class Inode {
  /** What a volume can hold. It has no device files. */
  public enum Kind {
    FILE,
    FOLDER,
    SYMLINK,
    FIFO,
    SOCKET
  }

  /** One of its names. */
  record Link(Inode folder, String name) {
    String path() {
      return folder.pathOf(name);
    }

    Change.Name asName() {
      return new Change.Name(folder.number, name);
    }
  }

  /** What it has besides its names and its data. */
  public record Attributes(
      Ownership ownership, Instant accessed, Instant modified, Instant changed) {}

  static final long ROOT = 1;

  final long number;
  final Kind kind;

  /** Where a symbolic link points, and otherwise empty. */
  final String target;

  /** A folder's names as its users see them, and as they are on the disk. */
  final NavigableMap<String, Inode> entries;

  final Map<String, Inode> syncedEntries;
  final List<Link> links = new ArrayList<>(1);

  Ownership ownership;
  Instant accessed;
  Instant modified;
  Instant changed;
  int subfolders;
  int syncedLinks;
  int opens;

  /** The pending changes that could give it a name or take one. */
  int pendingUses;

  @Nullable FileData data;

  /** Present while the file differs from what is on the disk. */
  @Nullable UndoLog undo;

  /** Whether the log of records has it. That is so from when a synced name first needs it. */
  boolean recorded;

  /** Whether its attributes have changed since they were recorded. */
  boolean recordIsStale;

  /** Whether that change was one for which an fsync must wait, unlike a write's new time. */
  boolean recordIsDue;

  /** How far the log must be synced for an fsync of this file to hold. */
  long recordedUpTo;

  /** Whether its host file is known to be on the host's disk, so that it cannot just be missing. */
  boolean hasSyncedData;

  /** What the volume's totals count for it. */
  long countedBlocks;

  int countedFiles;

  Inode(long number, Kind kind, String target, Ownership ownership, Instant now) {
    this.number = number;
    this.kind = kind;
    this.target = target;
    this.ownership = ownership;
    entries = kind == Kind.FOLDER ? new TreeMap<>() : Collections.emptyNavigableMap();
    syncedEntries = kind == Kind.FOLDER ? new LinkedHashMap<>(2) : Map.of();
    accessed = now;
    modified = now;
    changed = now;
  }

  /** No other inode has it while the volume is in use. */
  public long number() {
    return number;
  }

  public Kind kind() {
    return kind;
  }

  public boolean isFolder() {
    return kind == Kind.FOLDER;
  }

  boolean hasName() {
    return number == ROOT || !links.isEmpty();
  }

  /** Whether users can still reach it. One that they cannot may yet come back in a crash. */
  boolean isAlive() {
    return hasName() || opens > 0;
  }

  /** A folder's parent. The root, and a folder that has been removed, are their own. */
  Inode parent() {
    return links.isEmpty() ? this : links.get(0).folder();
  }

  FileData data() {
    return requireNonNull(data);
  }

  Attributes attributes() {
    return new Attributes(ownership, accessed, modified, changed);
  }

  void setAttributes(Attributes others) {
    ownership = others.ownership();
    accessed = others.accessed();
    modified = others.modified();
    changed = others.changed();
  }

  /** The numbers of a folder, and of all above it. */
  List<Long> lineage() {
    List<Long> numbers = new ArrayList<>(List.of(number));
    for (Inode at = this; at.parent() != at; at = at.parent()) {
      numbers.add(at.parent().number);
    }
    return numbers;
  }

  /** All its paths from the root. That of the root is a dot. */
  List<String> paths() {
    return number == ROOT ? List.of(".") : links.stream().map(Link::path).toList();
  }

  /** Gives a name in this folder to an inode, or to none. */
  void setEntry(String name, @Nullable Inode inode) {
    Inode old = entries.remove(name);
    if (old != null) {
      old.links.remove(new Link(this, name));
      subfolders -= old.isFolder() ? 1 : 0;
    }
    if (inode != null) {
      entries.put(name, inode);
      inode.links.add(new Link(this, name));
      subfolders += inode.isFolder() ? 1 : 0;
    }
  }

  void setSyncedEntry(String name, @Nullable Inode inode) {
    Inode old = inode == null ? syncedEntries.remove(name) : syncedEntries.put(name, inode);
    if (old != null) {
      old.syncedLinks--;
    }
    if (inode != null) {
      inode.syncedLinks++;
    }
  }

  /** The path from the root of a name in this folder, without a leading slash. */
  String pathOf(String name) {
    Deque<String> parts = new ArrayDeque<>(List.of(name));
    for (Inode folder = this; !folder.links.isEmpty(); folder = folder.parent()) {
      parts.push(folder.links.get(0).name());
    }
    return String.join("/", parts);
  }

  long size() {
    return data != null ? data.size() : isFolder() ? Volume.BLOCK : Percent.bytes(target).length;
  }

  Stat stat() {
    return new Stat(
        this,
        ownership,
        isFolder() && hasName() ? 2 + subfolders : links.size(),
        size(),
        data == null ? 0 : data.blockCount() * Volume.BLOCK,
        accessed,
        modified,
        changed);
  }
}
