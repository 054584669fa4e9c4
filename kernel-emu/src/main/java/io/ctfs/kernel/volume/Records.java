package io.ctfs.kernel.volume;

import static io.ctfs.kernel.base.Errno.EINVAL;
import static io.ctfs.kernel.volume.RecordLog.number;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Ownership;
import io.ctfs.kernel.extent.Extent;
import io.ctfs.kernel.extent.Extents;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.TextRecord;
import java.time.DateTimeException;
import java.time.Instant;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The kinds of record in a {@link RecordLog}, and what a series of them adds up to. */
final class Records {
  private final Map<Long, Inode> inodes = new LinkedHashMap<>();
  private final Map<Long, Extents> blocks = new HashMap<>();

  private Volume.@Nullable Mounter mounter;
  private boolean cleanStop;

  static TextRecord of(Volume.Mounter mounter) {
    return new TextRecord()
        .put("mounter", Integer.toUnsignedLong(mounter.uid()))
        .put("gid", Integer.toUnsignedLong(mounter.gid()));
  }

  static TextRecord ofCleanStop() {
    return new TextRecord().put("stop", "clean");
  }

  /** An inode with its attributes. A later record of the same one replaces those. */
  static TextRecord of(Inode inode) {
    TextRecord record =
        new TextRecord()
            .put("inode", inode.number)
            .put("kind", inode.kind)
            .put("uid", Integer.toUnsignedLong(inode.ownership.uid()))
            .put("gid", Integer.toUnsignedLong(inode.ownership.gid()))
            .put("mode", Integer.toOctalString(inode.ownership.mode()))
            .put("atime", text(inode.accessed))
            .put("mtime", text(inode.modified))
            .put("ctime", text(inode.changed));
    if (inode.hasSyncedData) {
      record.put("data", Names.onOff(true));
    }
    return inode.target.isEmpty() ? record : record.put("target", inode.target);
  }

  /** An inode loses one name and gains another, either of which may be absent. */
  static TextRecord of(long inode, Change.@Nullable Name from, Change.@Nullable Name to) {
    TextRecord record = new TextRecord().put("names", inode);
    if (from != null) {
      record.put("from_folder", from.folder()).put("from", from.text());
    }
    return to == null ? record : record.put("to_folder", to.folder()).put("to", to.text());
  }

  /** A sparse file takes or frees a run of blocks. */
  static TextRecord of(Inode file, Extent run, boolean taken) {
    return new TextRecord()
        .put("blocks", file.number)
        .put("start", run.start())
        .put("end", run.end())
        .put("taken", Names.onOff(taken));
  }

  private static String text(Instant time) {
    return time.getEpochSecond() + ":" + time.getNano();
  }

  private static Instant time(String text) {
    int colon = text.indexOf(':');
    return Instant.ofEpochSecond(
        Long.parseLong(text.substring(0, colon)), Long.parseLong(text.substring(colon + 1)));
  }

  void apply(TextRecord record) throws ErrnoException {
    try {
      if (record.find("inode").isPresent()) {
        applyInode(record);
      } else if (record.find("names").isPresent()) {
        applyNames(record);
      } else if (record.find("mounter").isPresent()) {
        mounter = new Volume.Mounter((int) number(record, "mounter"), (int) number(record, "gid"));
      } else if (record.find("stop").isPresent()) {
        cleanStop = true;
      } else {
        applyBlocks(record);
      }
    } catch (NumberFormatException | IndexOutOfBoundsException | DateTimeException e) {
      throw new ErrnoException(EINVAL, "it has the bad record " + record.asLine().strip());
    }
  }

  private void applyInode(TextRecord record) throws ErrnoException {
    Inode.Kind kind = Names.parse(Inode.Kind.class, record.get("kind"));
    var ownership =
        new Ownership(
            (int) number(record, "uid"),
            (int) number(record, "gid"),
            Integer.parseInt(record.get("mode"), 8));
    String target = record.find("target").orElse("");
    Inode inode =
        inodes.computeIfAbsent(
            number(record, "inode"), key -> new Inode(key, kind, target, ownership, Instant.EPOCH));
    inode.ownership = ownership;
    inode.accessed = time(record.get("atime"));
    inode.modified = time(record.get("mtime"));
    inode.changed = time(record.get("ctime"));
    inode.hasSyncedData = record.find("data").isPresent();
  }

  private void applyNames(TextRecord record) throws ErrnoException {
    if (record.find("from").isPresent()) {
      folder(record, "from_folder").setSyncedEntry(record.get("from"), null);
    }
    if (record.find("to").isPresent()) {
      folder(record, "to_folder").setSyncedEntry(record.get("to"), inode(number(record, "names")));
    }
  }

  private void applyBlocks(TextRecord record) throws ErrnoException {
    Extents taken = blocks.computeIfAbsent(number(record, "blocks"), file -> new Extents());
    long start = Long.parseLong(record.get("start"));
    long end = Long.parseLong(record.get("end"));
    if (Names.parseOnOff(record.get("taken"))) {
      taken.add(new Extent(start, end));
    } else {
      taken.remove(new Extent(start, end));
    }
  }

  private Inode folder(TextRecord record, String key) throws ErrnoException {
    Inode folder = inode(number(record, key));
    if (!folder.isFolder()) {
      throw new ErrnoException(EINVAL, "it has a name in inode " + folder.number + ", a file");
    }
    return folder;
  }

  Inode inode(long number) throws ErrnoException {
    Inode inode = inodes.get(number);
    if (inode == null) {
      throw new ErrnoException(EINVAL, "it has no record of inode " + number);
    }
    return inode;
  }

  boolean endInCleanStop() {
    return cleanStop;
  }

  /** What belonged to whoever mounted it then belongs to whoever mounts it now. */
  Ownership ownershipFor(Inode inode, Volume.Mounter now) {
    Volume.Mounter then = mounter == null ? now : mounter;
    Ownership was = inode.ownership;
    return new Ownership(
        was.uid() == then.uid() ? now.uid() : was.uid(),
        was.gid() == then.gid() ? now.gid() : was.gid(),
        was.mode());
  }

  /** Null for a file that has no holes. */
  @Nullable Extents blocksOf(Inode file) {
    return blocks.get(file.number);
  }
}
