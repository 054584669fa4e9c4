package io.ctfs.contract.nio;

import static io.ctfs.kernel.base.Errno.ENOTDIR;
import static io.ctfs.kernel.base.Errno.ENOTEMPTY;
import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardCopyOption.COPY_ATTRIBUTES;
import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.TRUNCATE_EXISTING;
import static java.nio.file.StandardOpenOption.WRITE;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.vfs.VolumeFile;
import io.ctfs.kernel.volume.Inode;
import io.ctfs.kernel.volume.Stat;
import java.io.IOException;
import java.net.URI;
import java.nio.channels.FileChannel;
import java.nio.channels.SeekableByteChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.AccessMode;
import java.nio.file.CopyOption;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.DirectoryStream;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileStore;
import java.nio.file.FileSystem;
import java.nio.file.LinkOption;
import java.nio.file.NotDirectoryException;
import java.nio.file.NotLinkException;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.ProviderMismatchException;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.FileAttributeView;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermissions;
import java.nio.file.spi.FileSystemProvider;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Each volume has one of its own, so {@code Files} copies between two as between any systems. */
final class VolumeProvider extends FileSystemProvider {
  private static final int FILE_MODE = 0666;
  private static final int FOLDER_MODE = 0777;
  private static final int ANY_EXECUTE = 0111;

  private final VolumeFileSystem system;
  private final SystemCalls calls;
  private final Failures failures;
  private final FileLocks locks = new FileLocks();
  private final FileStore store;

  VolumeProvider(VolumeFileSystem system, SystemCalls calls, Failures failures) {
    this.system = system;
    this.calls = calls;
    this.failures = failures;
    this.store = new VolumeStore(calls.volume(), failures);
  }

  VolumePath own(Path path) {
    if (path instanceof VolumePath ours && ours.getFileSystem().equals(system)) {
      return ours;
    }
    throw new ProviderMismatchException(path + " is not a path of this volume");
  }

  <T> T call(Path path, KernelLock.Call<T> call) throws IOException {
    own(path);
    try {
      return call.run();
    } catch (ErrnoException e) {
      throw failures.of(e, path, null);
    }
  }

  void perform(Path path, @Nullable Path other, KernelLock.Action action) throws IOException {
    own(path);
    try {
      action.run();
    } catch (ErrnoException e) {
      throw failures.of(e, path, other);
    }
  }

  private static boolean follows(CopyOption... options) {
    return !List.of(options).contains(NOFOLLOW_LINKS);
  }

  FileStore store() {
    return store;
  }

  Path realPath(VolumePath path, LinkOption... options) throws IOException {
    boolean follow = follows(options);
    String inside = call(path, () -> calls.volume().files().pathOf(calls.resolve(path, follow)));
    return (follow ? system.top().resolve(inside) : path.toAbsolutePath()).normalize();
  }

  @Override
  public String getScheme() {
    return "ctfs";
  }

  @Override
  public FileSystem newFileSystem(URI uri, Map<String, ?> settings) {
    throw new UnsupportedOperationException("a volume comes from an EmbeddedMachine");
  }

  @Override
  public FileSystem getFileSystem(URI uri) {
    return system;
  }

  @Override
  public Path getPath(URI uri) {
    return system.getPath(uri.getPath());
  }

  @Override
  public SeekableByteChannel newByteChannel(
      Path path, Set<? extends OpenOption> options, FileAttribute<?>... attributes)
      throws IOException {
    return newFileChannel(path, options, attributes);
  }

  @Override
  public FileChannel newFileChannel(
      Path path, Set<? extends OpenOption> given, FileAttribute<?>... attributes)
      throws IOException {
    Set<OpenOption> options = new HashSet<>(given);
    if (options.contains(APPEND)
        && (options.contains(READ) || options.contains(TRUNCATE_EXISTING))) {
      throw new IllegalArgumentException("APPEND goes with neither READ nor TRUNCATE_EXISTING");
    }
    if (options.contains(APPEND)) {
      options.add(WRITE);
    } else if (!options.contains(WRITE)) {
      options.add(READ);
    }
    int mode = modeOf(attributes, FILE_MODE);
    VolumeFile file = call(path, () -> calls.open(path, options, mode));
    return new VolumeChannel(file, options, locks, failures);
  }

  private static int modeOf(FileAttribute<?>[] attributes, int otherwise) {
    int mode = otherwise;
    for (FileAttribute<?> attribute : attributes) {
      if (!Set.of("posix:permissions", "unix:permissions").contains(attribute.name())) {
        throw new UnsupportedOperationException(attribute.name() + " cannot be set at creation");
      }
      mode = Attributes.modeOf((Set<?>) attribute.value());
    }
    return mode;
  }

  @Override
  public DirectoryStream<Path> newDirectoryStream(
      Path folder, DirectoryStream.Filter<? super Path> filter) throws IOException {
    try {
      return new FolderStream(folder, calls.openFolder(own(folder)), filter, failures);
    } catch (ErrnoException e) {
      throw e.errno() == ENOTDIR
          ? new NotDirectoryException(folder.toString())
          : failures.of(e, folder, null);
    }
  }

  @Override
  public void createDirectory(Path folder, FileAttribute<?>... attributes) throws IOException {
    perform(folder, null, () -> calls.mkdir(folder, modeOf(attributes, FOLDER_MODE)));
  }

  @Override
  public void createSymbolicLink(Path link, Path target, FileAttribute<?>... attributes)
      throws IOException {
    if (attributes.length > 0) {
      throw new UnsupportedOperationException("a symbolic link takes no attributes");
    }
    perform(link, null, () -> calls.symlink(own(target).toString(), link));
  }

  @Override
  public void createLink(Path link, Path existing) throws IOException {
    perform(link, existing, () -> calls.link(own(existing), link));
  }

  @Override
  public Path readSymbolicLink(Path link) throws IOException {
    Inode inode = call(link, () -> calls.stat(link, false)).inode();
    if (inode.kind() != Inode.Kind.SYMLINK) {
      throw new NotLinkException(link.toString());
    }
    return system.getPath(call(link, () -> calls.volume().files().readLink(inode)));
  }

  @Override
  public void delete(Path path) throws IOException {
    try {
      calls.remove(own(path));
    } catch (ErrnoException e) {
      throw e.errno() == ENOTEMPTY
          ? new DirectoryNotEmptyException(path.toString())
          : failures.of(e, path, null);
    }
  }

  /** Deletes the target if it may, and returns false if it is the source itself. */
  private boolean makeWay(Stat source, Path target, CopyOption... options) throws IOException {
    Inode there;
    try {
      there = calls.resolve(own(target), false).inode();
    } catch (ErrnoException toBeMetAgain) {
      return true;
    }
    if (there != null && there != source.inode()) {
      if (!List.of(options).contains(REPLACE_EXISTING)) {
        throw new FileAlreadyExistsException(target.toString());
      }
      delete(target);
    }
    return there != source.inode();
  }

  @Override
  public void move(Path source, Path target, CopyOption... options) throws IOException {
    if (List.of(options).contains(ATOMIC_MOVE)
        || makeWay(call(source, () -> calls.stat(source, false)), target, options)) {
      perform(source, target, () -> calls.rename(source, own(target)));
    }
  }

  @Override
  public void copy(Path source, Path target, CopyOption... options) throws IOException {
    Stat found = call(source, () -> calls.stat(source, follows(options)));
    if (!makeWay(found, target, options)) {
      return;
    }
    int mode = found.ownership().mode();
    if (found.inode().isFolder()) {
      perform(target, null, () -> calls.mkdir(target, mode));
    } else if (found.inode().kind() == Inode.Kind.SYMLINK) {
      createSymbolicLink(/* link= */ target, /* target= */ readSymbolicLink(source));
    } else {
      FileAttribute<?> permissions =
          PosixFilePermissions.asFileAttribute(new Attributes(found).permissions());
      try (FileChannel from = newFileChannel(source, Set.of(READ));
          FileChannel to = newFileChannel(target, Set.of(CREATE_NEW, WRITE), permissions)) {
        from.transferTo(0, Long.MAX_VALUE, to);
      }
    }
    if (List.of(options).contains(COPY_ATTRIBUTES)) {
      var copy = new AttributeView(this, calls, target, false);
      copy.changeOwnership(old -> found.ownership());
      copy.setTimes(FileTime.from(found.modified()), FileTime.from(found.accessed()), null);
    }
  }

  @Override
  public boolean isSameFile(Path one, Path other) throws IOException {
    return one.equals(other)
        || (other.getFileSystem().equals(system)
            && call(one, () -> calls.stat(one, true)).inode()
                == call(other, () -> calls.stat(other, true)).inode());
  }

  @Override
  public boolean isHidden(Path path) {
    return String.valueOf(path.getFileName()).startsWith(".");
  }

  @Override
  public FileStore getFileStore(Path path) throws IOException {
    checkAccess(path);
    return store;
  }

  @Override
  public void checkAccess(Path path, AccessMode... modes) throws IOException {
    Stat found = call(path, () -> calls.stat(path, true));
    if (List.of(modes).contains(AccessMode.EXECUTE)
        && !found.inode().isFolder()
        && (found.ownership().mode() & ANY_EXECUTE) == 0) {
      throw new AccessDeniedException(path.toString());
    }
  }

  private AttributeView viewOf(Path path, LinkOption... options) {
    return new AttributeView(this, calls, own(path), follows(options));
  }

  @Override
  public <V extends FileAttributeView> @Nullable V getFileAttributeView(
      Path path, Class<V> type, LinkOption... options) {
    return type.isAssignableFrom(AttributeView.class) ? type.cast(viewOf(path, options)) : null;
  }

  @Override
  public <A extends BasicFileAttributes> A readAttributes(
      Path path, Class<A> type, LinkOption... options) throws IOException {
    if (!type.isAssignableFrom(Attributes.class)) {
      throw new UnsupportedOperationException("a volume has no " + type.getSimpleName());
    }
    return type.cast(viewOf(path, options).readAttributes());
  }

  @Override
  public Map<String, Object> readAttributes(Path path, String names, LinkOption... options)
      throws IOException {
    return viewOf(path, options).read(names);
  }

  @Override
  public void setAttribute(Path path, String name, Object value, LinkOption... options)
      throws IOException {
    viewOf(path, options).set(name, value);
  }
}
