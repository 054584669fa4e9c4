package io.ctfs.kernel.simulation;

import io.ctfs.kernel.machine.BackingSpec;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.machine.MinorPath;
import io.ctfs.kernel.storage.Backing;
import io.ctfs.kernel.storage.FileSet;
import io.ctfs.kernel.storage.MemoryStorage;
import io.ctfs.kernel.storage.Storage;
import java.io.IOException;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** The state folder, which outlives each kernel and can be full. */
final class StateDisk implements Storage {
  private final Storage files = new MemoryStorage();
  private List<DevicePath> retireStore = List.of();

  /** The entries that the kernel was told to ignore, and that have not been retired again. */
  private final Set<DevicePath> bypassed = new HashSet<>();

  private boolean storeWritten;
  private boolean ignoresUnsynced;
  private int refusals;
  private boolean hasRefused;

  /** Empties it of what was in the way. */
  void startAfresh() {
    refusals = 0;
    hasRefused = false;
    storeWritten = false;
    ignoresUnsynced = false;
  }

  boolean hasRefused() {
    return hasRefused;
  }

  void refuseWrites(int count) {
    refusals = count;
  }

  /** The paths that are on disk. */
  List<DevicePath> retireStore() {
    return retireStore;
  }

  /** Takes all the present entries out of force, or none. */
  void bypass(boolean on) {
    bypassed.clear();
    if (on) {
      bypassed.addAll(retireStore);
    }
  }

  /** Puts an entry in force. Returns whether it was bypassed. */
  boolean enforce(DevicePath path) {
    return bypassed.remove(path);
  }

  /** Whether the store has been written since the last call. */
  boolean takeStoreWritten() {
    boolean was = storeWritten;
    storeWritten = false;
    return was;
  }

  void ignoreUnsyncedWrites(boolean on) {
    ignoresUnsynced = on;
  }

  /** Whether an entry that is in force covers the path. */
  boolean covers(DevicePath path) {
    for (DevicePath stored : retireStore) {
      if (stored.covers(path) && !bypassed.contains(stored)) {
        return true;
      }
    }
    return false;
  }

  @Override
  public FileSet openVolume(MinorPath slot, String devid) throws IOException {
    return files.openVolume(slot, devid);
  }

  @Override
  public void write(String name, String text) throws IOException {
    if (refusals > 0) {
      refusals--;
      hasRefused = true;
      throw new IOException("No space left on device");
    }
    files.write(name, text);
    if (name.equals("retire_store")) {
      retireStore =
          text.lines()
              .skip(1)
              .map(line -> new DevicePath(line.substring("path=".length())))
              .toList();
      bypassed.retainAll(retireStore);
      storeWritten = true;
    }
  }

  /** These are the ledger's writes. They find room, as a ledger that is behind promises nothing. */
  @Override
  public void writeUnsynced(String name, String text) throws IOException {
    if (!ignoresUnsynced) {
      files.write(name, text);
    }
  }

  @Override
  public void append(String name, String text) throws IOException {
    writeUnsynced(name, read(name).orElseThrow() + text);
  }

  @Override
  public Optional<String> read(String name) throws IOException {
    return files.read(name);
  }

  @Override
  public String describe(String name) {
    return name;
  }

  @Override
  public long sizeOf(BackingSpec.Image image) throws IOException {
    return files.sizeOf(image);
  }

  @Override
  public Backing open(BackingSpec spec, boolean writable) throws IOException {
    return files.open(spec, writable);
  }

  @Override
  public Optional<String> assignImage(BackingSpec.Image image, String devid) throws IOException {
    return files.assignImage(image, devid);
  }

  @Override
  public void close() {}
}
