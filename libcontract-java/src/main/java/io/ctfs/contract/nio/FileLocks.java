package io.ctfs.contract.nio;

import io.ctfs.kernel.vfs.VolumeFile;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.OverlappingFileLockException;
import java.util.HashSet;
import java.util.Set;

/**
 * The locks on one volume. All are this JVM's, so none ever waits. Those of an open that a power
 * cut has ended are gone, as after a reboot.
 */
final class FileLocks {
  private final Set<Lock> held = new HashSet<>();

  synchronized FileLock take(
      FileChannel channel, VolumeFile file, long position, long size, boolean shared) {
    var lock = new Lock(channel, file, position, size, shared);
    held.removeIf(other -> other.file.hasEnded());
    if (held.stream()
        .anyMatch(other -> other.file.inode() == file.inode() && other.overlaps(position, size))) {
      throw new OverlappingFileLockException();
    }
    held.add(lock);
    return lock;
  }

  private final class Lock extends FileLock {
    private final VolumeFile file;

    Lock(FileChannel channel, VolumeFile file, long position, long size, boolean shared) {
      super(channel, position, size, shared);
      this.file = file;
    }

    @Override
    public boolean isValid() {
      synchronized (FileLocks.this) {
        return held.contains(this) && !file.hasEnded();
      }
    }

    @Override
    public void release() throws ClosedChannelException {
      if (!acquiredBy().isOpen()) {
        throw new ClosedChannelException();
      }
      synchronized (FileLocks.this) {
        held.remove(this);
      }
    }
  }
}
