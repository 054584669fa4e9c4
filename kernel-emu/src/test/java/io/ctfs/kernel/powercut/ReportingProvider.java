package io.ctfs.kernel.powercut;

import static io.ctfs.kernel.powercut.ReportingFileSystem.unwrap;

import java.io.IOException;
import java.net.URI;
import java.nio.channels.FileChannel;
import java.nio.channels.SeekableByteChannel;
import java.nio.file.AccessMode;
import java.nio.file.CopyOption;
import java.nio.file.DirectoryStream;
import java.nio.file.FileStore;
import java.nio.file.FileSystem;
import java.nio.file.LinkOption;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.FileAttributeView;
import java.nio.file.spi.FileSystemProvider;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.StreamSupport;

/** Tells the simulated disk of each change to a name. What it cannot follow, it refuses. */
final class ReportingProvider extends FileSystemProvider {
  private final SimulatedDisk disk;
  private final ReportingFileSystem system;
  private final FileSystemProvider host;

  ReportingProvider(SimulatedDisk disk, ReportingFileSystem system, FileSystemProvider host) {
    this.disk = disk;
    this.system = system;
    this.host = host;
  }

  private List<String> names(Path path) {
    return disk.names(unwrap(path));
  }

  @Override
  public FileChannel newFileChannel(
      Path path, Set<? extends OpenOption> options, FileAttribute<?>... attributes)
      throws IOException {
    FileChannel real = host.newFileChannel(unwrap(path), options, attributes);
    String name = String.join("/", names(path));
    int found = disk.find(unwrap(path));
    if (found == 0 && options.contains(StandardOpenOption.CREATE)) {
      disk.step("create " + name, state -> state.create(names(path), false));
    } else if (options.contains(StandardOpenOption.TRUNCATE_EXISTING)) {
      disk.step("empty " + name, state -> state.empty(found));
    }
    return new ReportingChannel(disk, real, name, disk.find(unwrap(path)));
  }

  @Override
  public void createDirectory(Path folder, FileAttribute<?>... attributes) throws IOException {
    synchronized (disk) {
      host.createDirectory(unwrap(folder), attributes);
      disk.step("mkdir " + names(folder), state -> state.create(names(folder), true));
    }
  }

  @Override
  public void delete(Path path) throws IOException {
    host.delete(unwrap(path));
    disk.step("delete " + names(path), state -> state.delete(names(path)));
  }

  @Override
  public void move(Path from, Path to, CopyOption... options) throws IOException {
    host.move(unwrap(from), unwrap(to), options);
    disk.step("rename to " + names(to), state -> state.rename(names(from), names(to)));
  }

  @Override
  public DirectoryStream<Path> newDirectoryStream(
      Path folder, DirectoryStream.Filter<? super Path> filter) throws IOException {
    DirectoryStream<Path> real =
        host.newDirectoryStream(unwrap(folder), path -> filter.accept(system.wrap(path)));
    return new DirectoryStream<>() {
      @Override
      public Iterator<Path> iterator() {
        return StreamSupport.stream(real.spliterator(), false).map(system::wrap).iterator();
      }

      @Override
      public void close() throws IOException {
        real.close();
      }
    };
  }

  @Override
  public SeekableByteChannel newByteChannel(
      Path path, Set<? extends OpenOption> options, FileAttribute<?>... attributes)
      throws IOException {
    return newFileChannel(path, options, attributes);
  }

  @Override
  public void checkAccess(Path path, AccessMode... modes) throws IOException {
    host.checkAccess(unwrap(path), modes);
  }

  @Override
  public <A extends BasicFileAttributes> A readAttributes(
      Path path, Class<A> type, LinkOption... options) throws IOException {
    return host.readAttributes(unwrap(path), type, options);
  }

  @Override
  public Map<String, Object> readAttributes(Path path, String attributes, LinkOption... options)
      throws IOException {
    return host.readAttributes(unwrap(path), attributes, options);
  }

  @Override
  public String getScheme() {
    return "simulated";
  }

  @Override
  public FileSystem newFileSystem(URI uri, Map<String, ?> environment) {
    throw new UnsupportedOperationException();
  }

  @Override
  public FileSystem getFileSystem(URI uri) {
    throw new UnsupportedOperationException();
  }

  @Override
  public Path getPath(URI uri) {
    throw new UnsupportedOperationException();
  }

  @Override
  public void copy(Path from, Path to, CopyOption... options) {
    throw new UnsupportedOperationException();
  }

  @Override
  public boolean isSameFile(Path one, Path other) {
    throw new UnsupportedOperationException();
  }

  @Override
  public boolean isHidden(Path path) {
    throw new UnsupportedOperationException();
  }

  @Override
  public FileStore getFileStore(Path path) {
    throw new UnsupportedOperationException();
  }

  @Override
  public <V extends FileAttributeView> V getFileAttributeView(
      Path path, Class<V> type, LinkOption... options) {
    throw new UnsupportedOperationException();
  }

  @Override
  public void setAttribute(Path path, String attribute, Object value, LinkOption... options) {
    throw new UnsupportedOperationException();
  }
}
