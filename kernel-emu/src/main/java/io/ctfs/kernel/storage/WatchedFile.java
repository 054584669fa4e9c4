package io.ctfs.kernel.storage;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;

import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.machine.BackingSpec;
import io.ctfs.kernel.machine.MinorPath;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The image or the user's file behind one minor, which is watched for the loss of its data.
 *
 * <p>Two orders keep a crash from hiding a loss, or making one up. A loss is reported and recorded
 * before its evidence goes, as it does when an image is made again. And the {@link SpotChecksums}
 * of the last clean stop are deleted before the first write that would make them untrue.
 */
final class WatchedFile {
  private final StateFolder folder;
  private final MinorPath minor;
  private final BackingSpec spec;
  private final Path file;
  private final Consumer<String> warn;
  private final StateFile recordFile;
  private final String samplesName;
  private final StateFile samplesFile;
  private final SpotChecksums samples = new SpotChecksums();

  private BackingRecord record;
  private boolean samplesOnDisk;
  private int writing;

  /** The inode that this run has seen. It means nothing to another run, as the folder may move. */
  private @Nullable Object inode;

  WatchedFile(
      StateFolder folder, MinorPath minor, BackingSpec spec, Path file, Consumer<String> warn) {
    this.folder = folder;
    this.minor = minor;
    this.spec = spec;
    this.file = file;
    this.warn = warn;
    String unwatched = file + " is taken as it is for the data of " + minor;
    this.recordFile =
        new StateFile(folder, BackingRecord.fileName(minor), "backing").withoutWhich(unwatched);
    this.samplesName = BackingRecord.fileName(minor) + ".samples";
    this.samplesFile = new StateFile(folder, samplesName, "samples").withoutWhich(unwatched);
    this.record = new BackingRecord(minor, source(), 0, 0, "");
  }

  Path path() {
    return file;
  }

  /** Compares the file with what earlier runs have recorded. Called once, at start-up. */
  synchronized void review() throws IOException, SetupException {
    recordFile.load(line -> BackingRecord.decode(minor, line)).forEach(found -> record = found);
    samplesOnDisk = Files.exists(folder.path().resolve(samplesName));
    Optional<String> loss = findLoss();
    if (loss.isEmpty() && samplesOnDisk && record.size() > 0 && !matchesSamples()) {
      loss = Optional.of("has been replaced, or changed from outside");
    }
    if (loss.isPresent()) {
      recordLoss(loss.get());
    }
    if (record.size() == 0) {
      dropSamples();
    }
    if (Files.exists(file)) {
      recordPresence();
    }
  }

  private boolean matchesSamples() throws IOException, SetupException {
    try (Backing backing = FileBacking.open(file, false)) {
      return samples.match(samplesFile, backing);
    }
  }

  /**
   * Makes it the image of the disk with this devid: see {@link Storage#assignImage}. The record
   * expects no data while the files are renamed, and names the old disk until that one's image is
   * aside for good. So after a crash at any step, the same call finishes the job.
   */
  synchronized Optional<String> assignTo(String devid) throws IOException {
    var oldImages = new OldImages(file);
    Optional<String> aside = Optional.empty();
    if (record.devid().isEmpty()) {
      record = record.ofDisk(devid);
      if (record.size() > 0) {
        save(record);
      }
    } else if (!record.devid().equals(devid)) {
      save(record.next());
      samples.clear();
      inode = null;
      if (Files.exists(file)) {
        aside = Optional.of(oldImages.putAside(record.devid()).toString());
      }
      // A run that was killed may have done the renaming, and not synced it.
      Path images = file.resolveSibling("");
      if (Files.isDirectory(images)) {
        HostFiles.syncFolder(images);
      }
      save(record.ofDisk(devid));
    }
    if (oldImages.bringBack(devid)) {
      recordPresence();
    }
    return aside;
  }

  /** Opens it. An image is made, or grown to the size that the machine file asks for. */
  synchronized Backing open(boolean writable) throws IOException {
    if (spec instanceof BackingSpec.HostFile && !Files.exists(file)) {
      // Nothing is lost yet: the user may put it back.
      throw new NoSuchFileException(file.toString());
    }
    noticeLoss();
    if (spec instanceof BackingSpec.Image image && sizeNow() < image.size()) {
      if (record.generation() == 0 && sizeNow() == 0) {
        // A mirror may remember an image from a release that kept no record of it.
        save(record.next());
      }
      grow(image.size());
    }
    recordPresence();
    return new Open(FileBacking.open(file, writable), record.generation());
  }

  /**
   * Samples what this run has changed. A file that is being written is left as after a crash, and
   * one that is gone or short is left for the next start-up to report.
   */
  synchronized void stop() throws IOException {
    if (samplesOnDisk || writing > 0 || record.size() == 0 || sizeNow() < record.size()) {
      return;
    }
    noticeLoss();
    if (record.size() > 0) {
      try (Backing backing = openToSync()) {
        backing.sync();
        samplesOnDisk = true;
        samplesFile.store(samples.take(backing));
      }
    }
  }

  private void noticeLoss() throws IOException {
    Optional<String> loss = findLoss();
    if (loss.isPresent()) {
      recordLoss(loss.get());
    }
  }

  private Optional<String> findLoss() throws IOException {
    if (record.size() == 0) {
      return Optional.empty();
    }
    if (!Files.exists(file)) {
      return Optional.of("has been deleted");
    }
    long size = sizeNow();
    if (size < record.size()) {
      return Optional.of("has been cut short, from " + record.size() + " to " + size + " bytes");
    }
    return inode == null || inode.equals(inodeNow())
        ? Optional.empty()
        : Optional.of("has been replaced");
  }

  private void recordLoss(String how) throws IOException {
    warn.accept(
        record.source().equals(source())
            ? "the data that ctfs left on %s is lost: %s %s".formatted(minor, file, how)
            : "%s has a new backing, %s, without the data of its old one".formatted(minor, file));
    save(record.next());
    samples.clear();
    inode = null;
  }

  /** An earlier run may have made the image and died before it synced, so that is done here. */
  private void recordPresence() throws IOException {
    BackingRecord present = record.holding(source(), sizeNow());
    if (!present.equals(record)) {
      if (record.size() == 0) {
        dropSamples();
      }
      if (spec instanceof BackingSpec.Image) {
        syncImage();
      }
      save(present);
    }
    inode = inodeNow();
  }

  private void grow(long size) throws IOException {
    HostFiles.makeParents(file);
    Uninterrupted.run(
        () -> {
          try (FileChannel out = HostFiles.openPrivately(file, CREATE, WRITE)) {
            out.write(ByteBuffer.allocate(1), size - 1);
          }
        });
  }

  private void syncImage() throws IOException {
    try (Backing backing = openToSync()) {
      backing.sync();
    }
    HostFiles.syncNames(file, folder.path());
  }

  /** Unix syncs through any descriptor, so a file that the user may only read can be synced too. */
  private Backing openToSync() throws IOException {
    return FileBacking.open(file, !PathEntry.hasOwners(file));
  }

  private void save(BackingRecord next) throws IOException {
    recordFile.store(List.of(next.encode()));
    record = next;
  }

  private synchronized void beginWrite(long offset, int length) throws IOException {
    dropSamples();
    samples.noteWrite(offset, length);
    writing++;
  }

  private synchronized void endWrite() {
    writing--;
  }

  /** This needs no room, so a full state folder stops no write to a user's file. */
  private void dropSamples() throws IOException {
    if (samplesOnDisk) {
      folder.delete(samplesName);
      samplesOnDisk = false;
    }
  }

  private String source() {
    return spec instanceof BackingSpec.HostFile ? file.toAbsolutePath().toString() : "";
  }

  /** A block device shows its size only once it is open. */
  private long sizeNow() throws IOException {
    try (Backing backing = FileBacking.open(file, false)) {
      return backing.size();
    } catch (NoSuchFileException absent) {
      return 0;
    }
  }

  /** The node of a block device can be made again for the same data. */
  private @Nullable Object inodeNow() throws IOException {
    BasicFileAttributes found = Files.readAttributes(file, BasicFileAttributes.class);
    return found.isRegularFile() ? found.fileKey() : inode;
  }

  /** One open, whose writes are noted. */
  private final class Open implements Backing {
    private final FileBacking backing;
    private final long generation;
    private final @Nullable Object key;

    Open(FileBacking backing, long generation) {
      this.key = backing.key();
      this.backing = backing;
      this.generation = generation;
    }

    @Override
    public long size() {
      return backing.size();
    }

    @Override
    public long generation() {
      return generation;
    }

    @Override
    public Instant lastChanged() {
      return backing.lastChanged();
    }

    @Override
    public long nextData(long offset) {
      return key == null ? offset : folder.holes().nextData(file, key, offset);
    }

    @Override
    public void read(ByteBuffer into, long offset) throws IOException {
      backing.read(into, offset);
    }

    @Override
    public void write(ByteBuffer from, long offset) throws IOException {
      beginWrite(offset, from.remaining());
      try {
        backing.write(from, offset);
      } finally {
        endWrite();
      }
    }

    @Override
    public void discard(long offset, long length) throws IOException {
      beginWrite(offset, (int) Math.min(length, Integer.MAX_VALUE));
      try {
        if (key == null || !folder.holes().punch(file, key, offset, length)) {
          backing.discard(offset, length);
        }
      } finally {
        endWrite();
      }
    }

    @Override
    public void sync() throws IOException {
      backing.sync();
    }

    @Override
    public void close() throws IOException {
      backing.close();
    }
  }
}
