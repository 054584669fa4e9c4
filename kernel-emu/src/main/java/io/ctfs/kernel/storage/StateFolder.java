package io.ctfs.kernel.storage;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.TRUNCATE_EXISTING;
import static java.nio.file.StandardOpenOption.WRITE;

import io.ctfs.kernel.base.IoErrors;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.machine.BackingSpec;
import io.ctfs.kernel.machine.MinorPath;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Storage in a folder of the host, which one kernel at a time may use. */
public final class StateFolder implements Storage {
  public static final String IMAGES = "images";

  private static final Logger LOG = LoggerFactory.getLogger(StateFolder.class);

  /**
   * The folders that this JVM has locked. POSIX drops a process's lock when it closes any
   * descriptor of the file, so a second attempt must not get as far as opening it.
   */
  private static final Set<Path> LOCKED = ConcurrentHashMap.newKeySet();

  private final Path folder;
  private final FileChannel lock;

  private StateFolder(Path folder, FileChannel lock) {
    this.folder = folder;
    this.lock = lock;
  }

  /** Makes the folder if need be, and locks it until {@link #close}. */
  public static StateFolder open(Path given) throws SetupException {
    try {
      if (!Files.isDirectory(given)) {
        Files.createDirectories(given.toAbsolutePath().resolveSibling(""));
        Files.createDirectory(given, permissions(given, "rwx------"));
      }
      Path folder = given.toRealPath();
      FileChannel lock = tryLock(folder);
      if (lock == null) {
        throw new SetupException(
            "the state folder "
                + given
                + " is in use by another ctfs; stop that one, or choose another folder");
      }
      return new StateFolder(folder, lock);
    } catch (IOException e) {
      throw new SetupException("cannot use the state folder " + given, e);
    }
  }

  /**
   * Tells this folder from any other, also from one that has its path in another mount namespace.
   */
  public String identity() throws SetupException {
    try {
      return String.valueOf(Files.readAttributes(folder, BasicFileAttributes.class).fileKey());
    } catch (IOException e) {
      throw new SetupException("cannot use the state folder " + folder, e);
    }
  }

  private static @Nullable FileChannel tryLock(Path folder) throws IOException {
    if (!LOCKED.add(folder)) {
      return null;
    }
    FileChannel channel = null;
    boolean locked = false;
    try {
      channel = openPrivately(folder.resolve("lock"), CREATE, WRITE);
      locked = channel.tryLock() != null;
      return locked ? channel : null;
    } finally {
      if (!locked) {
        LOCKED.remove(folder);
        if (channel != null) {
          channel.close();
        }
      }
    }
  }

  @Override
  public Optional<String> read(String name) throws IOException {
    try {
      return Optional.of(new String(Files.readAllBytes(folder.resolve(name)), UTF_8));
    } catch (NoSuchFileException e) {
      return Optional.empty();
    }
  }

  @Override
  public void write(String name, String text) throws IOException {
    replace(name, text, /* sync= */ true);
    syncFolder(folder);
  }

  @Override
  public void writeUnsynced(String name, String text) throws IOException {
    replace(name, text, /* sync= */ false);
  }

  private void replace(String name, String text, boolean sync) throws IOException {
    Path draft = folder.resolve(name + ".new");
    FileChannel out = openPrivately(draft, CREATE, WRITE, TRUNCATE_EXISTING);
    try (out) {
      writeAll(out, text);
      if (sync) {
        out.force(true);
      }
    } catch (IOException e) {
      // On a full disk, the draft would keep what little room there is.
      Files.deleteIfExists(draft);
      throw e;
    }
    Files.move(draft, folder.resolve(name), StandardCopyOption.ATOMIC_MOVE);
  }

  @Override
  public void append(String name, String text) throws IOException {
    try (FileChannel out = FileChannel.open(folder.resolve(name), StandardOpenOption.APPEND)) {
      writeAll(out, text);
    }
  }

  private static void writeAll(FileChannel out, String text) throws IOException {
    for (ByteBuffer bytes = ByteBuffer.wrap(text.getBytes(UTF_8)); bytes.hasRemaining(); ) {
      out.write(bytes);
    }
  }

  @Override
  public String describe(String name) {
    return folder.resolve(name).toString();
  }

  /** An image grows to the size that the machine file asks for, and never shrinks. */
  @Override
  public long sizeOf(BackingSpec.Image image) throws IOException {
    Path file = fileOf(image);
    return Files.exists(file) ? Math.max(Files.size(file), image.size()) : image.size();
  }

  @Override
  public Backing openImage(BackingSpec.Image image, boolean writable) throws IOException {
    Path file = fileOf(image);
    if (!Files.exists(file) || Files.size(file) < image.size()) {
      grow(file, image.size());
    }
    return FileBacking.open(file, writable);
  }

  private synchronized void grow(Path file, long size) throws IOException {
    Files.createDirectories(file.resolveSibling(""));
    try (FileChannel out = openPrivately(file, CREATE, WRITE)) {
      if (out.size() < size) {
        out.write(ByteBuffer.allocate(1), size - 1);
        out.force(true);
      }
    }
    for (Path above = file.getParent();
        above != null && above.startsWith(folder);
        above = above.getParent()) {
      syncFolder(above);
    }
  }

  /** {@code images/pci@0/scsi@1/sd@1,0/minor=a.img}: no node can have that name, for its '='. */
  private Path fileOf(BackingSpec.Image image) {
    MinorPath minor = image.minor();
    return folder.resolve(IMAGES + minor.node()).resolve("minor=" + minor.name() + ".img");
  }

  private static FileChannel openPrivately(Path file, OpenOption... options) throws IOException {
    return FileChannel.open(file, Set.of(options), permissions(file, "rw-------"));
  }

  private static FileAttribute<?>[] permissions(Path path, String permissions) {
    return isPosix(path)
        ? new FileAttribute<?>[] {
          PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString(permissions))
        }
        : new FileAttribute<?>[0];
  }

  private static void syncFolder(Path folder) throws IOException {
    if (isPosix(folder)) {
      try (FileChannel channel = FileChannel.open(folder, READ)) {
        channel.force(true);
      }
    }
  }

  private static boolean isPosix(Path path) {
    return path.getFileSystem().supportedFileAttributeViews().contains("posix");
  }

  @Override
  public synchronized void close() {
    if (lock.isOpen()) {
      try {
        lock.close();
      } catch (IOException e) {
        LOG.warn("cannot unlock {}: {}", folder, IoErrors.words(e));
      }
      LOCKED.remove(folder);
    }
  }
}
