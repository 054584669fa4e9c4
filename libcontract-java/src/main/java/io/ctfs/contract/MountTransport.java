package io.ctfs.contract;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.ctfs.contract.internal.Libc;
import io.ctfs.kernel.base.IoErrors;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.base.Right;
import io.ctfs.kernel.host.Locations;
import io.ctfs.kernel.host.MountTable;
import java.io.ByteArrayOutputStream;
import java.io.FileInputStream;
import java.io.IOException;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The side of the seam that makes system calls on a mount. It reads text with the JDK alone, since
 * loading {@link Libc} takes longer than all the rest of a command such as {@code ctstat}. The JDK
 * hides the errno of a failure, so a call that fails is tried again with system calls.
 *
 * <p>Once the daemon has gone, every call gives ENOTCONN, whether the mount is left or not.
 */
final class MountTransport implements Transport {
  private final Path given;
  private final Path mountPoint;
  private @Nullable List<String> spellings;

  MountTransport(Path given) {
    this.given = given;
    this.mountPoint = given.toAbsolutePath();
  }

  @Override
  public Optional<Path> mountPoint() {
    return Optional.of(given);
  }

  @Override
  public synchronized List<String> mountPoints() {
    if (spellings == null) {
      spellings =
          List.of(mountPoint.toString(), MountTable.canonical(given).toString(), given.toString());
    }
    return spellings;
  }

  @Override
  public String followLinks(String name) {
    try {
      Path found = MountTable.canonical(Path.of(name));
      // Or else, in a volume, any mistyped name of a disk would be that of the volume's.
      boolean isNoFile =
          name.indexOf('/') < 0
              && MountTable.volumes().stream().noneMatch(volume -> volume.point().equals(found))
              && Files.notExists(Path.of(name), LinkOption.NOFOLLOW_LINKS);
      return isNoFile ? name : found.toString();
    } catch (InvalidPathException noFile) {
      return name;
    }
  }

  @Override
  public String read(String path) throws ContractException {
    try (var file = new FileInputStream(mountPoint + "/" + path)) {
      // readAllBytes would ask for the file's position, which the log does not have.
      var text = new ByteArrayOutputStream();
      file.transferTo(text);
      return text.toString(UTF_8);
    } catch (IOException e) {
      requirePresent(path);
      return Transport.super.read(path);
    }
  }

  @Override
  public Reader openReader(String path) throws ContractException {
    String file = mountPoint + "/" + path;
    try {
      return new MountReader(new FileInputStream(file).getChannel(), file, this);
    } catch (IOException e) {
      requirePresent(path);
      return Transport.super.openReader(path);
    }
  }

  /** ENOENT is the commonest failure, and the JDK can tell that one. */
  private void requirePresent(String path) throws ContractException {
    String file = mountPoint + "/" + path;
    if (file.indexOf('\0') < 0 && Files.notExists(Path.of(file))) {
      requireDaemon();
      throw new ContractException(
          Errno.ENOENT, "cannot open " + file + ": No such file or directory");
    }
  }

  /** Whatever a call has met, this is its cause if the daemon has gone. */
  void requireDaemon() throws ContractException {
    if (!Locations.hasMount(mountPoint)) {
      throw new ContractException(Errno.ENOTCONN, "ctfs is no longer running at " + given);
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
    Libc libc = Libc.get();
    int fd;
    do {
      fd = libc.open((file + '\0').getBytes(UTF_8), access | Libc.O_CLOEXEC);
    } while (fd < 0 && Libc.errno() == Errno.EINTR.number());
    if (fd < 0) {
      ContractException failure = MountDescriptor.failure("cannot open " + file);
      if (failure.errno() == Errno.ENOENT) {
        requireDaemon();
      }
      throw failure;
    }
    return new MountDescriptor(fd, file);
  }

  @Override
  public List<String> list(String path) throws ContractException {
    try (DirectoryStream<Path> entries = Files.newDirectoryStream(mountPoint.resolve(path))) {
      List<String> names = new ArrayList<>();
      for (Path entry : entries) {
        names.add(entry.getFileName().toString());
      }
      return names;
    } catch (DirectoryIteratorException e) {
      throw listFailure(path, requireNonNull(e.getCause()));
    } catch (IOException e) {
      throw listFailure(path, e);
    }
  }

  private ContractException listFailure(String path, IOException e) throws ContractException {
    requireDaemon();
    open(path, OpenMode.READ).close();
    return ContractException.from(IoErrors.refusal("cannot list " + path, e));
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
