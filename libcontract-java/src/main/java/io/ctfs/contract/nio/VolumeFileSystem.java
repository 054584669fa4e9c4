package io.ctfs.contract.nio;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.vfs.MountedVolume;
import io.ctfs.kernel.volume.Volume;
import java.io.IOException;
import java.nio.file.FileStore;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Path;
import java.nio.file.PathMatcher;
import java.nio.file.WatchService;
import java.nio.file.attribute.UserPrincipalLookupService;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A tree that has one volume, at its mount point. Relative paths start there. */
public final class VolumeFileSystem extends FileSystem {
  private final MountedVolume volume;
  private final SystemCalls calls;
  private final Failures failures;
  private final VolumeProvider provider;

  private VolumeFileSystem(SystemCalls calls, Failures failures) {
    this.volume = calls.volume();
    this.calls = calls;
    this.failures = failures;
    this.provider = new VolumeProvider(this, calls, failures);
  }

  /**
   * Returns the top folder of a volume.
   *
   * @param opener names whoever has its files open, for a message
   * @param withErrno makes an exception from which a program can get the errno
   */
  public static Path topOf(
      MountedVolume volume, String opener, Function<ErrnoException, IOException> withErrno) {
    return new VolumeFileSystem(new SystemCalls(volume, opener), new Failures(withErrno)).top();
  }

  /** For a crash test: the same files, with paths and locks of its own. */
  public VolumeFileSystem another() {
    return new VolumeFileSystem(calls.another(), failures);
  }

  /** Has every later call on one of its paths fail. Channels end with the volume's next crash. */
  public void revoke() {
    calls.revoke();
  }

  public Volume files() {
    return volume.anyFiles();
  }

  public Path topFolder() {
    return top();
  }

  VolumePath top() {
    return getPath(volume.mountPoint());
  }

  @Override
  public VolumeProvider provider() {
    return provider;
  }

  @Override
  public void close() {
    throw new UnsupportedOperationException("a volume is closed with its machine");
  }

  @Override
  public boolean isOpen() {
    return true;
  }

  @Override
  public boolean isReadOnly() {
    return false;
  }

  @Override
  public String getSeparator() {
    return "/";
  }

  @Override
  public Iterable<Path> getRootDirectories() {
    return List.of(getPath("/"));
  }

  @Override
  public Iterable<FileStore> getFileStores() {
    return List.of(provider.store());
  }

  @Override
  public Set<String> supportedFileAttributeViews() {
    return AttributeView.NAMES;
  }

  @Override
  public VolumePath getPath(String first, String... more) {
    return VolumePath.parse(
        this,
        Stream.concat(Stream.of(first), Stream.of(more))
            .filter(part -> !part.isEmpty())
            .collect(Collectors.joining("/")));
  }

  @Override
  public PathMatcher getPathMatcher(String syntaxAndPattern) {
    // It looks at nothing but a path's text.
    return FileSystems.getDefault().getPathMatcher(syntaxAndPattern);
  }

  @Override
  public UserPrincipalLookupService getUserPrincipalLookupService() {
    return Account.LOOKUP;
  }

  @Override
  public WatchService newWatchService() {
    throw new UnsupportedOperationException("a volume cannot be watched");
  }
}
