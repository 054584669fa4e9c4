package io.ctfs.kernel.storage;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.TRUNCATE_EXISTING;
import static java.nio.file.StandardOpenOption.WRITE;
import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.base.IoErrors;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.machine.BackingSpec;
import io.ctfs.kernel.machine.Machine;
import io.ctfs.kernel.machine.MinorPath;
import io.ctfs.kernel.machine.MinorSpec;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Storage in a folder of the host, which one kernel at a time may use. */
public final class StateFolder implements Storage {
  public static final String IMAGES = "images";
  private static final String VOLUMES = "volumes";

  /** The most bytes in a state file. It binds writes too, so all that was written can be read. */
  static final int LARGEST_FILE = 512 << 20;

  private static final Logger LOG = LoggerFactory.getLogger(StateFolder.class);

  /**
   * The folders that this JVM has locked. POSIX drops a process's lock when it closes any
   * descriptor of the file, so a second attempt must not get as far as opening it.
   */
  private static final Set<Path> LOCKED = ConcurrentHashMap.newKeySet();

  private final Path folder;
  private final FileChannel lock;
  private final HolePuncher holes;
  private final Map<BackingSpec, WatchedFile> backings = new ConcurrentHashMap<>();

  private final Set<FileSet> volumes = ConcurrentHashMap.newKeySet();

  private StateFolder(Path folder, FileChannel lock, HolePuncher holes) {
    this.holes = holes;
    this.folder = folder;
    this.lock = lock;
  }

  /**
   * Makes the folder if need be, and locks it until {@link #close}. One that a stranger could
   * change is refused.
   */
  public static StateFolder open(Path given) throws SetupException {
    return open(given, HolePuncher.NONE);
  }

  /** As {@link #open(Path)}, on a host where a discard can free room. */
  public static StateFolder open(Path given, HolePuncher holes) throws SetupException {
    try {
      if (!Files.isDirectory(given)) {
        requireClosed(given);
        HostFiles.makePrivateFolder(given);
      }
      requireClosed(given);
      Path folder = given.toRealPath();
      syncWayTo(folder);
      FileChannel lock = tryLock(folder);
      if (lock == null) {
        throw new SetupException(
            "the state folder "
                + given
                + " is in use by another ctfs; stop that one, or choose another folder");
      }
      return new StateFolder(folder, lock, holes);
    } catch (IOException e) {
      throw new SetupException("cannot use the state folder " + given, e);
    }
  }

  private static void requireClosed(Path given) throws IOException, SetupException {
    Optional<PathTrust.Opening> opening = StateFolderCheck.secure(given);
    if (opening.isPresent()) {
      throw new SetupException("cannot use the state folder " + given + ": " + opening.get());
    }
  }

  /** Whoever made the folder, perhaps a moment ago, may not have synced its name. */
  private static void syncWayTo(Path folder) {
    for (Path above = folder.getParent(); above != null; above = above.getParent()) {
      try {
        HostFiles.syncFolder(above);
      } catch (IOException unreadableOrReadOnly) {
        LOG.debug("cannot sync {}", above, unreadableOrReadOnly);
      }
    }
  }

  HolePuncher holes() {
    return holes;
  }

  /** Where it is, with no link on the way. */
  public Path path() {
    return folder;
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
      channel = HostFiles.openPrivately(folder.resolve("lock"), CREATE, WRITE);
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
    Path file = folder.resolve(name);
    if (!StateFolderCheck.covers(name)) {
      Optional<PathTrust.Opening> opening = PathTrust.findOpening(file);
      if (opening.isPresent()) {
        throw new IOException(opening.get().toString());
      }
    }
    try {
      BasicFileAttributes found = Files.readAttributes(file, BasicFileAttributes.class);
      if (!found.isRegularFile()) {
        throw new NotAStateFileException("it is not a regular file");
      }
      if (found.size() > LARGEST_FILE) {
        throw new NotAStateFileException(
            "it is larger than %d MiB, which is more than ctfs writes"
                .formatted(LARGEST_FILE >> 20));
      }
      return Optional.of(new String(Files.readAllBytes(file), UTF_8));
    } catch (NoSuchFileException e) {
      return Optional.empty();
    }
  }

  @Override
  public void write(String name, String text) throws IOException {
    replace(name, text, /* sync= */ true);
    HostFiles.syncNames(folder.resolve(name), folder);
  }

  /** Deletes a state file durably. */
  void delete(String name) throws IOException {
    Path file = folder.resolve(name);
    Files.deleteIfExists(file);
    HostFiles.syncFolder(requireNonNull(file.getParent()));
  }

  @Override
  public void writeUnsynced(String name, String text) throws IOException {
    replace(name, text, /* sync= */ false);
  }

  private void replace(String name, String text, boolean sync) throws IOException {
    Path draft = folder.resolve(name + ".new");
    if (name.contains("/") && Files.isDirectory(folder)) {
      HostFiles.makeParents(draft);
    }
    Uninterrupted.run(() -> writeDraft(draft, text, sync));
    Files.move(draft, folder.resolve(name), StandardCopyOption.ATOMIC_MOVE);
  }

  private static void writeDraft(Path draft, String text, boolean sync) throws IOException {
    FileChannel out = HostFiles.openPrivately(draft, CREATE, WRITE, TRUNCATE_EXISTING);
    try (out) {
      writeAll(out, text, 0);
      if (sync) {
        out.force(true);
      }
    } catch (IOException e) {
      // On a full disk, the draft would keep what little room there is.
      Files.deleteIfExists(draft);
      throw e;
    }
  }

  @Override
  public void append(String name, String text) throws IOException {
    Path file = folder.resolve(name);
    long end = Files.size(file);
    Uninterrupted.run(
        () -> {
          try (FileChannel out = FileChannel.open(file, WRITE)) {
            writeAll(out, text, end);
          }
        });
  }

  private static void writeAll(FileChannel out, String text, long offset) throws IOException {
    ByteBuffer bytes = ByteBuffer.wrap(text.getBytes(UTF_8));
    if (offset + bytes.remaining() > LARGEST_FILE) {
      throw new IOException("a state file holds at most " + (LARGEST_FILE >> 20) + " MiB");
    }
    while (bytes.hasRemaining()) {
      out.write(bytes, offset + bytes.position());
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
  public void watchBackings(Machine machine, Consumer<String> warn) throws SetupException {
    backings.clear();
    // A run that was killed may have deleted samples, or recorded a loss, and not synced that.
    syncRecords();
    for (MinorSpec minor : machine.minors()) {
      BackingSpec spec = minor.backing();
      if (spec instanceof BackingSpec.Driven || minor.volume().isPresent()) {
        continue;
      }
      Path file =
          spec instanceof BackingSpec.HostFile own ? own.path() : fileOf((BackingSpec.Image) spec);
      var watched = new WatchedFile(this, minor.path(), spec, file, warn);
      try {
        watched.review();
      } catch (IOException e) {
        throw new SetupException(minor.origin() + ": cannot check and record " + file, e);
      }
      backings.put(spec, watched);
    }
  }

  private void syncRecords() throws SetupException {
    Path records = folder.resolve(BackingRecord.FOLDER);
    try {
      if (Files.isDirectory(records)) {
        HostFiles.syncFolder(records);
      }
    } catch (IOException e) {
      throw new SetupException("cannot sync " + records, e);
    }
  }

  @Override
  public Backing open(BackingSpec spec, boolean writable) throws IOException {
    return watched(spec).open(writable);
  }

  @Override
  public Optional<String> assignImage(BackingSpec.Image image, String devid) throws IOException {
    return watched(image).assignTo(devid);
  }

  @Override
  public FileSet openVolume(MinorPath slot, String devid) throws IOException {
    var files = new FolderFileSet(folderOf(slot, devid), folder, holes);
    volumes.add(files);
    return files;
  }

  @Override
  public String describeVolume(MinorPath slot, String devid) {
    return folderOf(slot, devid).toString();
  }

  /** {@code volumes/pci@0/scsi@1/sd@1,0/minor=a/devid=ID}. */
  private Path folderOf(MinorPath slot, String devid) {
    return folder
        .resolve(VOLUMES + slot.node())
        .resolve("minor=" + slot.name())
        .resolve("devid=" + devid);
  }

  private WatchedFile watched(BackingSpec spec) {
    return requireNonNull(backings.get(spec), "the backing is not watched");
  }

  /** {@code images/pci@0/scsi@1/sd@1,0/minor=a.img}: no node can have that name, for its '='. */
  private Path fileOf(BackingSpec.Image image) {
    MinorPath minor = image.minor();
    return folder.resolve(IMAGES + minor.node()).resolve("minor=" + minor.name() + ".img");
  }

  private static void stop(WatchedFile backing) {
    try {
      backing.stop();
    } catch (IOException e) {
      LOG.warn("cannot sync and sample {}: {}", backing.path(), IoErrors.words(e));
    }
  }

  @Override
  public synchronized void close() {
    if (lock.isOpen()) {
      backings.values().forEach(StateFolder::stop);
      volumes.forEach(FileSet::close);
      try {
        lock.close();
      } catch (IOException e) {
        LOG.warn("cannot unlock {}: {}", folder, IoErrors.words(e));
      }
      LOCKED.remove(folder);
    }
  }
}
