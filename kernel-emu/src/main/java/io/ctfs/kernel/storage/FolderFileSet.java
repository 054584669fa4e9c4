package io.ctfs.kernel.storage;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.TRUNCATE_EXISTING;
import static java.nio.file.StandardOpenOption.WRITE;

import io.ctfs.kernel.base.IoErrors;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Files in one private folder of the host, of which only those used last are kept open. */
public final class FolderFileSet implements FileSet {
  private static final Logger LOG = LoggerFactory.getLogger(FolderFileSet.class);
  private static final int MOST_OPEN = 128;

  private interface Use {
    void on(FileChannel channel) throws IOException;
  }

  private final Path folder;
  private final HolePuncher holes;
  private final Map<HostFile, FileChannel> open =
      new LinkedHashMap<>(MOST_OPEN, 0.75f, /* accessOrder= */ true);
  private boolean closed;

  /** Counts the names that files have got. One sync of the folder serves all so far. */
  private final AtomicLong names = new AtomicLong();

  private final AtomicLong syncedNames = new AtomicLong();

  /**
   * Makes the folder if need be.
   *
   * @param top the folder above it whose own name is known to be durable
   */
  public FolderFileSet(Path folder, Path top, HolePuncher holes) throws IOException {
    this.folder = folder;
    this.holes = holes;
    if (!Files.isDirectory(folder)) {
      HostFiles.makePrivateFolder(folder);
    }
    HostFiles.syncNames(folder, top);
    // A run that was killed may have left names that are not synced.
    HostFiles.syncFolder(folder);
  }

  @Override
  public Map<String, Long> sizes() throws IOException {
    Map<String, Long> sizes = new HashMap<>();
    try (DirectoryStream<Path> files = Files.newDirectoryStream(folder)) {
      for (Path file : files) {
        sizes.put(String.valueOf(file.getFileName()), Files.size(file));
      }
    } catch (DirectoryIteratorException e) {
      throw e.getCause();
    }
    return sizes;
  }

  @Override
  public Member member(String name, State state) {
    return new HostFile(name, state);
  }

  @Override
  public void syncNames() throws IOException {
    long wanted = names.get();
    boolean interrupted = Thread.interrupted();
    try {
      while (true) {
        try {
          HostFiles.syncFolder(folder);
          syncedNames.accumulateAndGet(wanted, Math::max);
          return;
        } catch (ClosedByInterruptException again) {
          interrupted |= Thread.interrupted();
        }
      }
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  @Override
  public String describe(String name) {
    return folder.resolve(name).toString();
  }

  @Override
  public synchronized void close() {
    closed = true;
    List.copyOf(open.keySet()).forEach(this::closeChannel);
  }

  private synchronized FileChannel channelOf(HostFile file) throws IOException {
    FileChannel channel = open.get(file);
    if (channel != null && channel.isOpen()) {
      return channel;
    }
    if (closed) {
      throw new IOException("the machine has shut down");
    }
    if (open.size() >= MOST_OPEN) {
      closeChannel(open.keySet().iterator().next());
    }
    channel =
        file.exists
            ? FileChannel.open(file.path(), READ, WRITE)
            : HostFiles.openPrivately(file.path(), CREATE, TRUNCATE_EXISTING, READ, WRITE);
    if (!file.exists) {
      file.named();
    }
    open.put(file, channel);
    return channel;
  }

  private synchronized void closeChannel(HostFile file) {
    FileChannel channel = open.remove(file);
    try {
      if (channel != null) {
        channel.close();
      }
    } catch (IOException e) {
      LOG.warn("cannot close {}: {}", file.path(), IoErrors.words(e));
    }
  }

  private final class HostFile implements Member {
    private final String name;
    private final AtomicLong changes = new AtomicLong();
    private final AtomicLong syncedChanges = new AtomicLong();
    private volatile boolean exists;
    private volatile boolean deleted;

    /** The count of names once it had its own. */
    private volatile long nameNumber;

    HostFile(String name, State state) {
      this.name = name;
      exists = state != State.ABSENT;
      changes.set(state == State.UNSYNCED ? 1 : 0);
    }

    void named() {
      nameNumber = names.incrementAndGet();
      exists = true;
    }

    Path path() {
      return folder.resolve(name);
    }

    /**
     * A channel is closed under its user when a thread is interrupted, or when room is needed for
     * another. Each use is one that can be done twice.
     */
    private void use(Use use) throws IOException {
      boolean interrupted = Thread.interrupted();
      try {
        while (!deleted) {
          try {
            use.on(channelOf(this));
            return;
          } catch (ClosedChannelException again) {
            interrupted |= Thread.interrupted();
          } catch (NoSuchFileException e) {
            if (!deleted) {
              throw e;
            }
          }
        }
      } finally {
        if (interrupted) {
          Thread.currentThread().interrupt();
        }
      }
    }

    private void change(Use use) throws IOException {
      try {
        use(use);
      } finally {
        changes.incrementAndGet();
      }
    }

    @Override
    public void read(ByteBuffer into, long offset) throws IOException {
      long start = offset - into.position();
      if (exists) {
        use(
            channel -> {
              for (int count = 0; count >= 0 && into.hasRemaining(); ) {
                count = channel.read(into, start + into.position());
              }
            });
      }
      while (into.hasRemaining()) {
        into.put((byte) 0);
      }
    }

    @Override
    public void write(ByteBuffer from, long offset) throws IOException {
      long start = offset - from.position();
      change(channel -> writeAll(channel, from, start));
    }

    @Override
    public void resize(long size) throws IOException {
      change(
          channel -> {
            if (size > channel.size()) {
              writeAll(channel, ByteBuffer.allocate(1), size - 1);
            } else {
              channel.truncate(size);
            }
          });
    }

    @Override
    public boolean punch(long offset, long length) throws IOException {
      Object key = Files.readAttributes(path(), BasicFileAttributes.class).fileKey();
      boolean punched = key != null && holes.punch(path(), key, offset, length);
      changes.incrementAndGet();
      return punched;
    }

    @Override
    public void replace(ByteBuffer bytes) throws IOException {
      var draft = new HostFile(name + ".new", State.ABSENT);
      try {
        draft.write(bytes, 0);
        draft.use(channel -> channel.force(false));
      } catch (IOException e) {
        draft.delete();
        throw e;
      }
      synchronized (FolderFileSet.this) {
        closeChannel(draft);
        closeChannel(this);
        Files.move(draft.path(), path(), StandardCopyOption.ATOMIC_MOVE);
        named();
      }
    }

    @Override
    public void sync() throws IOException {
      long wanted = changes.get();
      if (syncedChanges.get() < wanted) {
        use(channel -> channel.force(false));
        syncedChanges.accumulateAndGet(wanted, Math::max);
      }
      if (syncedNames.get() < nameNumber) {
        syncNames();
      }
    }

    @Override
    public boolean exists() {
      return exists;
    }

    @Override
    public void delete() throws IOException {
      deleted = true;
      if (exists) {
        closeChannel(this);
        Files.deleteIfExists(path());
      }
    }
  }

  /** The buffer's byte 0 belongs at {@code start}. */
  private static void writeAll(FileChannel channel, ByteBuffer from, long start)
      throws IOException {
    while (from.hasRemaining()) {
      channel.write(from, start + from.position());
    }
  }
}
