package io.ctfs.kernel.simulation;

import io.ctfs.kernel.machine.BackingSpec;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.storage.Backing;
import io.ctfs.kernel.storage.MemoryStorage;
import io.ctfs.kernel.storage.Storage;
import java.io.IOException;
import java.util.List;
import java.util.Optional;

/** The state folder, which outlives each kernel and can be full. */
final class StateDisk implements Storage {
  private final Storage files = new MemoryStorage();
  private List<DevicePath> retireStore = List.of();
  private int refusals;
  private boolean hasRefused;

  /** Empties it of what was in the way. */
  void startAfresh() {
    refusals = 0;
    hasRefused = false;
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

  boolean covers(DevicePath path) {
    for (DevicePath stored : retireStore) {
      if (stored.covers(path)) {
        return true;
      }
    }
    return false;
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
    }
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
  public Backing openImage(BackingSpec.Image image, boolean writable) throws IOException {
    return files.openImage(image, writable);
  }

  @Override
  public void close() {}
}
