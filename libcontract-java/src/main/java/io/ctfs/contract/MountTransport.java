package io.ctfs.contract;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.contract.internal.Libc;
import io.ctfs.kernel.base.IoErrors;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.base.Right;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;

/** The side of the seam that makes system calls on a mount. */
final class MountTransport implements Transport {
  private final Libc libc = Libc.get();
  private final Path mountPoint;

  MountTransport(Path mountPoint) {
    this.mountPoint = mountPoint;
  }

  @Override
  public List<String> mountPoints() {
    return List.of(mountPoint.toString());
  }

  @Override
  public String followLinks(String name) {
    try {
      Path file = Path.of(name).toRealPath();
      Path top = mountPoint.toRealPath();
      return file.startsWith(top) ? mountPoint.resolve(top.relativize(file)).toString() : name;
    } catch (IOException | InvalidPathException noFile) {
      return name;
    }
  }

  @Override
  public Descriptor open(String path, OpenMode mode) throws ContractException {
    String file = mountPoint + "/" + path;
    if (file.indexOf('\0') >= 0) {
      throw new ContractException(Errno.ENOENT, "a path cannot hold a NUL");
    }
    int access =
        !mode.has(Right.WRITE) ? Libc.O_RDONLY : mode.has(Right.READ) ? Libc.O_RDWR : Libc.O_WRONLY;
    int fd;
    do {
      fd = libc.open((file + '\0').getBytes(UTF_8), access | Libc.O_CLOEXEC);
    } while (fd < 0 && Libc.errno() == Errno.EINTR.number());
    if (fd < 0) {
      throw MountDescriptor.failure("cannot open " + file);
    }
    return new MountDescriptor(fd, file);
  }

  @Override
  public List<String> list(String path) throws ContractException {
    try (Stream<Path> entries = Files.list(mountPoint.resolve(path))) {
      return entries.map(entry -> entry.getFileName().toString()).toList();
    } catch (IOException e) {
      throw ContractException.from(IoErrors.refusal("cannot list " + path, e));
    }
  }

  /** An interrupt does not end a system call. */
  @Override
  public void change(String path, String command) throws ContractException, InterruptedException {
    OwnThread.await(() -> Reply.callOnce(this, path, OpenMode.WRITE, command));
  }

  @Override
  public List<Descriptor> poll(List<Descriptor> descriptors, Duration timeout)
      throws ContractException, InterruptedException {
    return new MountPoll(descriptors.stream().map(MountDescriptor.class::cast).toList())
        .await(timeout);
  }
}
