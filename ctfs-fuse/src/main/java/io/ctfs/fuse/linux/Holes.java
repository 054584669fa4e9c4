package io.ctfs.fuse.linux;

import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.storage.HolePuncher;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Optional;
import java.util.function.IntFunction;

/** Punches holes in files and block devices with fallocate(2), and finds them with lseek(2). */
public final class Holes implements HolePuncher {
  private static final int O_RDONLY = 0;
  private static final int SEEK_END = 2;
  private static final int SEEK_DATA = 3;

  @Override
  public boolean punch(Path file, Object key, long offset, long length) {
    int mode = Libc.FALLOC_FL_PUNCH_HOLE | Libc.FALLOC_FL_KEEP_SIZE;
    return use(file, key, Libc.O_WRONLY, fd -> Libc.get().fallocate(fd, mode, offset, length) == 0)
        .orElse(false);
  }

  @Override
  public long nextData(Path file, Object key, long offset) {
    return use(file, key, O_RDONLY, fd -> seekData(fd, offset)).orElse(offset);
  }

  /** ENXIO says that no data follows, which is also so beyond the end of a file that has shrunk. */
  private static long seekData(int fd, long offset) {
    long found = Libc.get().lseek(fd, offset, SEEK_DATA);
    if (found < 0 && Libc.failedWith(Errno.ENXIO)) {
      found = Libc.get().lseek(fd, 0, SEEK_END);
    }
    return Math.max(offset, found);
  }

  /** It does nothing if the file cannot be opened, or is another than the key says. */
  private static <T> Optional<T> use(Path file, Object key, int access, IntFunction<T> call) {
    Libc libc = Libc.get();
    int fd = libc.open(Libc.path(file), access | Libc.O_NONBLOCK | Libc.O_CLOEXEC, 0);
    if (fd < 0) {
      return Optional.empty();
    }
    try {
      Path opened = Path.of("/proc/self/fd/" + fd);
      return key.equals(Files.readAttributes(opened, BasicFileAttributes.class).fileKey())
          ? Optional.of(call.apply(fd))
          : Optional.empty();
    } catch (IOException e) {
      return Optional.empty();
    } finally {
      libc.close(fd);
    }
  }
}
