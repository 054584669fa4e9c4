package io.ctfs.kernel.storage;

import io.ctfs.kernel.machine.BackingSpec;
import io.ctfs.kernel.machine.MinorPath;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;

/** Storage on the heap, for a machine that need not outlive its JVM. */
public final class MemoryStorage implements Storage {
  private final Map<String, String> files = new ConcurrentHashMap<>();
  private final Map<MinorPath, MemoryImage> images = new ConcurrentHashMap<>();

  @Override
  public Optional<String> read(String name) {
    return Optional.ofNullable(files.get(name));
  }

  @Override
  public void write(String name, String text) {
    files.put(name, text);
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
  public Backing openImage(BackingSpec.Image image, boolean writable) {
    return images.computeIfAbsent(image.minor(), minor -> new MemoryImage(image.size()));
  }

  @Override
  public void close() {}
}
