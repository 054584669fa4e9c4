package io.ctfs.kernel.storage;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A file or block device of the host. Several threads can share it, as the users of a mirror do. If
 * Java closes its channel because one of them is interrupted, it opens the file again, and all go
 * on.
 */
final class FileBacking implements Backing {
  private static final String SHRUNK = "the backing file has shrunk";

  private interface Io {
    void run(FileChannel channel) throws IOException;
  }

  private final Path path;
  private final boolean writable;
  private final @Nullable Object key;
  private final Instant lastChanged;
  private volatile FileChannel channel;
  private long size;
  private boolean closed;

  private FileBacking(Path path, boolean writable) throws IOException {
    this.path = path;
    this.writable = writable;
    this.key = keyOf(path);
    // Unlike the time of modification, ctime cannot be carried over from another file.
    String time = PathEntry.hasOwners(path) ? "unix:ctime" : "lastModifiedTime";
    this.lastChanged = ((FileTime) Files.getAttribute(path, time)).toInstant();
    this.channel = openChannel(path, writable);
  }

  static FileBacking open(Path path, boolean writable) throws IOException {
    var backing = new FileBacking(path, writable);
    try {
      backing.use(channel -> backing.size = channel.size());
      return backing;
    } catch (IOException e) {
      backing.close();
      throw e;
    }
  }

  private static FileChannel openChannel(Path path, boolean writable) throws IOException {
    return writable
        ? FileChannel.open(path, StandardOpenOption.READ, StandardOpenOption.WRITE)
        : FileChannel.open(path, StandardOpenOption.READ);
  }

  private static @Nullable Object keyOf(Path path) throws IOException {
    return Files.readAttributes(path, BasicFileAttributes.class).fileKey();
  }

  /** What tells the file from another that has taken its name, if the host has such a thing. */
  @Nullable Object key() {
    return key;
  }

  private void use(Io repeatable) throws IOException {
    Uninterrupted.run(
        () -> {
          while (true) {
            FileChannel current = channel;
            try {
              repeatable.run(current);
              return;
            } catch (ClosedChannelException e) {
              if (!replace(current) || e instanceof ClosedByInterruptException) {
                throw e;
              }
            }
          }
        });
  }

  /** Returns false if the channel was closed on purpose. */
  private synchronized boolean replace(FileChannel broken) throws IOException {
    if (!closed && channel.equals(broken)) {
      if (!Objects.equals(key, keyOf(path))) {
        throw new IOException("the backing file has been replaced");
      }
      channel = openChannel(path, writable);
    }
    return !closed;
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
    long base = offset - into.position();
    use(
        file -> {
          while (into.hasRemaining()) {
            if (file.read(into, base + into.position()) < 0) {
              throw new IOException(SHRUNK);
            }
          }
        });
  }

  @Override
  public void write(ByteBuffer from, long offset) throws IOException {
    long base = offset - from.position();
    use(
        file -> {
          // A write beyond the end would grow it again, with zeros for what was cut off.
          if (file.size() < size) {
            throw new IOException(SHRUNK);
          }
          while (from.hasRemaining()) {
            file.write(from, base + from.position());
          }
        });
  }

  @Override
  public void sync() throws IOException {
    use(file -> file.force(false));
  }

  @Override
  public synchronized void close() throws IOException {
    closed = true;
    channel.close();
  }
}
