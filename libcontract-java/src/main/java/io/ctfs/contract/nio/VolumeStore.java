package io.ctfs.contract.nio;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.host.MountTable;
import io.ctfs.kernel.vfs.MountedVolume;
import io.ctfs.kernel.volume.Volume;
import java.io.IOException;
import java.nio.file.FileStore;
import java.nio.file.attribute.FileAttributeView;
import java.nio.file.attribute.FileStoreAttributeView;
import org.jspecify.annotations.Nullable;

/** A volume's room. */
final class VolumeStore extends FileStore {
  private final MountedVolume volume;
  private final Failures failures;

  VolumeStore(MountedVolume volume, Failures failures) {
    this.volume = volume;
    this.failures = failures;
  }

  private Volume.Usage usage() throws IOException {
    try {
      return volume.anyFiles().usage();
    } catch (ErrnoException e) {
      throw failures.of(e);
    }
  }

  @Override
  public String name() {
    return volume.minorPath();
  }

  @Override
  public String type() {
    return MountTable.VOLUME_SUBTYPE;
  }

  @Override
  public boolean isReadOnly() {
    return false;
  }

  @Override
  public long getTotalSpace() throws IOException {
    return usage().blocks() * Volume.BLOCK;
  }

  @Override
  public long getUsableSpace() throws IOException {
    return usage().freeBlocks() * Volume.BLOCK;
  }

  @Override
  public long getUnallocatedSpace() throws IOException {
    return getUsableSpace();
  }

  @Override
  public long getBlockSize() {
    return Volume.BLOCK;
  }

  @Override
  public boolean supportsFileAttributeView(Class<? extends FileAttributeView> type) {
    return type.isAssignableFrom(AttributeView.class);
  }

  @Override
  public boolean supportsFileAttributeView(String name) {
    return AttributeView.NAMES.contains(name);
  }

  @Override
  public <V extends FileStoreAttributeView> @Nullable V getFileStoreAttributeView(Class<V> type) {
    return null;
  }

  @Override
  public Object getAttribute(String name) throws IOException {
    return switch (name) {
      case "totalSpace" -> getTotalSpace();
      case "usableSpace", "unallocatedSpace" -> getUsableSpace();
      default -> throw new UnsupportedOperationException("'" + name + "' not recognized");
    };
  }
}
