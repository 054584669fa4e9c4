package io.ctfs.kernel.storage;

import io.ctfs.kernel.machine.BackingSpec;
import io.ctfs.kernel.machine.MinorPath;
import java.io.IOException;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;

/** Storage on the heap, for a machine that need not outlive its JVM. */
public final class MemoryStorage implements Storage {
  private record Disk(MinorPath slot, String devid) {}

  private final Map<String, String> files = new ConcurrentHashMap<>();
  private final Map<MinorPath, String> devids = new ConcurrentHashMap<>();
  private final Map<Disk, MemoryImage> images = new ConcurrentHashMap<>();

  private final Map<Disk, FileSet> volumes = new ConcurrentHashMap<>();

  @Override
  public Optional<String> read(String name) {
    return Optional.ofNullable(files.get(name));
  }

  @Override
  public void write(String name, String text) {
    files.put(name, text);
  }

  @Override
  public boolean isInMemory() {
    return true;
  }

  @Override
  public String describe(String name) {
    return name;
  }

  @Override
  public long sizeOf(BackingSpec.Image image) {
    return image.size();
  }

  @Override
  public Backing open(BackingSpec spec, boolean writable) throws IOException {
    if (spec instanceof BackingSpec.HostFile file) {
      return FileBacking.open(file.path(), writable);
    }
    var image = (BackingSpec.Image) spec;
    return images.computeIfAbsent(
        new Disk(image.minor(), devids.getOrDefault(image.minor(), "")),
        disk -> new MemoryImage(image.size()));
  }

  @Override
  public Optional<String> assignImage(BackingSpec.Image image, String devid) {
    devids.put(image.minor(), devid);
    return Optional.empty();
  }

  @Override
  public FileSet openVolume(MinorPath slot, String devid) {
    return volumes.computeIfAbsent(new Disk(slot, devid), disk -> new MemoryFileSet());
  }

  @Override
  public void close() {}
}
