package io.ctfs.kernel.volume;

import io.ctfs.kernel.extent.Extent;
import io.ctfs.kernel.extent.Extents;
import io.ctfs.kernel.storage.FileSet;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The bytes of one file as its users see them, and the blocks that it takes on its disk. The host's
 * file has the same size, and zeros wherever there is no block.
 */
final class FileData {
  /**
   * Java cannot ask the host where a file has holes. So once a file has had one, each change of its
   * blocks is recorded.
   */
  interface BlockRecorder {
    void record(Extent blocks, boolean taken);
  }

  private static final int BLOCK = Volume.BLOCK;
  static final int CHUNK = 128 << 10;

  private final FileSet.Member host;
  private final BlockRecorder recorder;
  private final Extents blocks = new Extents();
  private long size;
  private boolean sparse;

  /** The recorded blocks are given for a file that has any record of them. */
  FileData(FileSet.Member host, long size, @Nullable Extents recorded, BlockRecorder recorder) {
    this.host = host;
    this.size = size;
    this.recorder = recorder;
    sparse = recorded != null;
    if (recorded == null) {
      blocks.add(new Extent(0, blocksFor(size)));
    } else {
      recorded.within(new Extent(0, blocksFor(size))).forEach(blocks::add);
    }
  }

  static long blocksFor(long bytes) {
    return bytes / BLOCK + (bytes % BLOCK == 0 ? 0 : 1);
  }

  FileSet.Member host() {
    return host;
  }

  long size() {
    return size;
  }

  long blockCount() {
    return blocks.count();
  }

  /** Tells of all its blocks, if it is a file whose blocks are recorded. */
  void describeBlocks(BlockRecorder to) {
    if (sparse) {
      to.record(new Extent(0, Long.MAX_VALUE), false);
      blocks.within(new Extent(0, Long.MAX_VALUE)).forEach(run -> to.record(run, true));
    }
  }

  /** A crash of the host can leave unsynced bytes where the records, which count, have a hole. */
  void clearHoles() throws IOException {
    for (Extent gap : blocks.gapsIn(new Extent(0, blocksFor(size)))) {
      host.punch(gap.start() * BLOCK, gap.length() * BLOCK);
    }
  }

  /** The parts of a range of bytes that lie within the size and are no holes. */
  List<Extent> dataWithin(long start, long end) {
    long last = Math.min(end, size);
    if (start >= last) {
      return List.of();
    }
    return blocks.within(new Extent(start / BLOCK, blocksFor(last))).stream()
        .map(
            run ->
                new Extent(run.start() * BLOCK, run.end() * BLOCK).within(new Extent(start, last)))
        .toList();
  }

  /** Where the next data or hole starts, at most at the size. */
  long seek(long offset, boolean toData) {
    long block = toData ? blocks.nextIn(offset / BLOCK) : blocks.nextOut(offset / BLOCK);
    return block >= blocksFor(size) ? size : Math.max(offset, block * BLOCK);
  }

  /** How far a range can be filled with this many more blocks. */
  long reach(long start, long end, long free) {
    long left = free;
    for (Extent gap : blocks.gapsIn(new Extent(start / BLOCK, blocksFor(end)))) {
      if (gap.length() > left) {
        return Math.max(start, (gap.start() + left) * BLOCK);
      }
      left -= gap.length();
    }
    return end;
  }

  void apply(Change.OfData change, ByteBuffer bytes) throws IOException {
    if (change instanceof Change.Write) {
      write(bytes, change.offset());
    } else if (change instanceof Change.Hole) {
      punch(change.offset(), change.end());
    } else {
      resize(change.sizeAfter(size));
    }
  }

  void read(ByteBuffer into, long offset) throws IOException {
    host.read(into, offset);
  }

  void write(ByteBuffer from, long offset) throws IOException {
    long end = offset + from.remaining();
    allocate(offset, end);
    try {
      host.write(from, offset);
    } catch (IOException e) {
      if (end > size) {
        free(blocksFor(size), blocksFor(end));
        host.resize(size);
      }
      throw e;
    }
    size = Math.max(size, end);
  }

  void allocate(long start, long end) {
    if (start / BLOCK > blocks.nextOut(0)) {
      becomeSparse();
    }
    for (Extent gap : blocks.gapsIn(new Extent(start / BLOCK, blocksFor(end)))) {
      blocks.add(gap);
      if (sparse) {
        recorder.record(gap, true);
      }
    }
  }

  void resize(long wanted) throws IOException {
    if (blocksFor(wanted) > blocks.nextOut(0)) {
      becomeSparse();
    }
    if (wanted != size) {
      host.resize(wanted);
    }
    if (wanted <= size) {
      free(blocksFor(wanted), Long.MAX_VALUE);
    }
    size = wanted;
  }

  /** Makes a range read as zeros, and frees the blocks that lie wholly in it. */
  void punch(long start, long end) throws IOException {
    for (Extent part : dataWithin(start, end)) {
      if (part.length() < BLOCK || !host.punch(part.start(), part.length())) {
        ByteBuffer zeros = ByteBuffer.allocate((int) Math.min(CHUNK, part.length()));
        for (long at = part.start(); at < part.end(); at += CHUNK) {
          host.write(zeros.clear().limit((int) Math.min(CHUNK, part.end() - at)), at);
        }
      }
    }
    if (!blocks
        .within(new Extent(blocksFor(start), Math.min(end / BLOCK, blocksFor(size))))
        .isEmpty()) {
      becomeSparse();
    }
    free(blocksFor(start), end / BLOCK);
  }

  private void free(long first, long end) {
    long before = blocks.count();
    blocks.remove(new Extent(first, end));
    if (sparse && blocks.count() < before) {
      recorder.record(new Extent(first, end), false);
    }
  }

  private void becomeSparse() {
    if (!sparse) {
      sparse = true;
      describeBlocks(recorder);
    }
  }
}
