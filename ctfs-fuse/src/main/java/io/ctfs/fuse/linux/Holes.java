package io.ctfs.fuse.linux;

import io.ctfs.kernel.storage.HolePuncher;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;

/** Punches holes in files and block devices, with fallocate(2). */
public final class Holes implements HolePuncher {

  @Override
  public boolean punch(Path file, Object key, long offset, long length) {
    Libc libc = Libc.get();
    int fd = libc.open(Libc.path(file), Libc.O_WRONLY | Libc.O_NONBLOCK | Libc.O_CLOEXEC, 0);
    if (fd < 0) {
      return false;
    }
    try {
      Path opened = Path.of("/proc/self/fd/" + fd);
      int mode = Libc.FALLOC_FL_PUNCH_HOLE | Libc.FALLOC_FL_KEEP_SIZE;
      return key.equals(Files.readAttributes(opened, BasicFileAttributes.class).fileKey())
          && libc.fallocate(fd, mode, offset, length) == 0;
    } catch (IOException e) {
      return false;
    } finally {
      libc.close(fd);
    }
  }
}
