package io.ctfs.fuse.volume;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.text.Percent;
import io.ctfs.kernel.vfs.VolumeFile;
import io.ctfs.kernel.volume.Inode;
import io.ctfs.kernel.volume.Volume;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/**
 * Reads an open folder for READDIR. Linux counts entries, and a volume goes on from a name. So this
 * keeps the names of the last answer, and no entry is missed while others come and go.
 */
final class Listing {
  private static final int DOTS = 2;

  /** Of {@code struct fuse_dirent}, before its name. */
  private static final int HEAD = 24;

  private final VolumeFile folder;

  /** The name before each count from {@code first} on, where the dots are not counted. */
  private List<String> before = List.of("");

  private long first;

  Listing(VolumeFile folder) {
    this.folder = folder;
  }

  /** Fills the buffer with the entries from this one on. */
  synchronized void read(Volume files, long offset, ByteBuffer out) throws ErrnoException {
    long count = Math.max(0, offset - DOTS);
    List<String> names = new ArrayList<>(List.of(nameBefore(count)));
    List<Volume.Entry> entries = folder.list(names.get(0), out.remaining() / (HEAD + Long.BYTES));
    if (offset < 1) {
      put(out, ".", folder.inode(), 1);
    }
    if (offset < DOTS) {
      put(out, "..", files.parentOf(folder.inode()), DOTS);
    }
    for (Volume.Entry entry : entries) {
      if (!put(out, entry.name(), entry.inode(), DOTS + count + names.size())) {
        break;
      }
      names.add(entry.name());
    }
    first = count;
    before = names;
  }

  private String nameBefore(long count) throws ErrnoException {
    if (count >= first && count - first < before.size()) {
      return before.get((int) (count - first));
    }
    // A seekdir.
    List<Volume.Entry> skipped = folder.list("", (int) Math.min(count, Integer.MAX_VALUE));
    return skipped.isEmpty() ? "" : skipped.get(skipped.size() - 1).name();
  }

  private static boolean put(ByteBuffer out, String name, Inode inode, long next) {
    byte[] bytes = Percent.bytes(name);
    int padding = Math.floorMod(-bytes.length, Long.BYTES);
    if (out.remaining() < HEAD + bytes.length + padding) {
      return false;
    }
    out.putLong(inode.number()).putLong(next).putInt(bytes.length);
    out.putInt(Structs.typeOf(inode.kind()) >> 12).put(bytes).put(new byte[padding]);
    return true;
  }
}
