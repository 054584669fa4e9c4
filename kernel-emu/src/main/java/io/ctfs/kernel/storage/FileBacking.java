package io.ctfs.kernel.storage;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileTime;
import java.time.Instant;

/** A file or block device of the host. */
final class FileBacking implements Backing {
  private static final String SHRUNK = "the backing file has shrunk";

  private final FileChannel channel;
  private final long size;
  private final Instant lastChanged;

  private FileBacking(FileChannel channel, long size, Instant lastChanged) {
    this.channel = channel;
    this.size = size;
    this.lastChanged = lastChanged;
  }

  static FileBacking open(Path path, boolean writable) throws IOException {
    FileChannel channel =
        writable
            ? FileChannel.open(path, StandardOpenOption.READ, StandardOpenOption.WRITE)
            : FileChannel.open(path, StandardOpenOption.READ);
    try {
      // Unlike the time of modification, ctime cannot be carried over from another file.
      String time = PathEntry.hasOwners(path) ? "unix:ctime" : "lastModifiedTime";
      return new FileBacking(
          channel, channel.size(), ((FileTime) Files.getAttribute(path, time)).toInstant());
    } catch (IOException e) {
      channel.close();
      throw e;
    }
  }

  @Override
  public long size() {
    return size;
  }

  @Override
  public Instant lastChanged() {
    return lastChanged;
  }

  @Override
  public void read(ByteBuffer into, long offset) throws IOException {
    for (long at = offset; into.hasRemaining(); ) {
      int count = channel.read(into, at);
      if (count < 0) {
        throw new IOException(SHRUNK);
      }
      at += count;
    }
  }

  @Override
  public void write(ByteBuffer from, long offset) throws IOException {
    // A write beyond the end would grow it again, with zeros for what was cut off.
    if (channel.size() < size) {
      throw new IOException(SHRUNK);
    }
    for (long at = offset; from.hasRemaining(); ) {
      at += channel.write(from, at);
    }
  }

  @Override
  public void sync() throws IOException {
    channel.force(false);
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
