package io.ctfs.kernel.powercut;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.nio.file.FileStore;
import java.nio.file.FileSystem;
import java.nio.file.Path;
import java.nio.file.PathMatcher;
import java.nio.file.WatchService;
import java.nio.file.attribute.UserPrincipalLookupService;
import java.nio.file.spi.FileSystemProvider;
import java.util.Set;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;

/** The host's file system, with paths that lead to a {@link ReportingProvider}. */
final class ReportingFileSystem extends FileSystem {
  private final FileSystem host;
  private final FileSystemProvider provider;

  ReportingFileSystem(SimulatedDisk disk, FileSystem host) {
    this.host = host;
    this.provider = new ReportingProvider(disk, this, host.provider());
  }

  private record Wrapped(ReportingFileSystem system, Path real) implements InvocationHandler {
    @Override
    public Object invoke(Object self, Method method, Object[] given) throws Throwable {
      if (method.getName().equals("getFileSystem")) {
        return system;
      }
      if (method.getName().equals("iterator")) {
        return StreamSupport.stream(real.spliterator(), false).map(system::wrap).iterator();
      }
      if (method.isDefault() && method.getDeclaringClass() != Path.class) {
        return InvocationHandler.invokeDefault(self, method, given);
      }
      Object[] arguments =
          given == null
              ? null
              : Stream.of(given).map(a -> a instanceof Path path ? unwrap(path) : a).toArray();
      try {
        Object result = method.invoke(real, arguments);
        return result instanceof Path path ? system.wrap(path) : result;
      } catch (InvocationTargetException e) {
        throw e.getCause();
      }
    }
  }

  Path wrap(Path real) {
    return (Path)
        Proxy.newProxyInstance(
            getClass().getClassLoader(), new Class<?>[] {Path.class}, new Wrapped(this, real));
  }

  static Path unwrap(Path path) {
    return Proxy.isProxyClass(path.getClass())
        ? ((Wrapped) Proxy.getInvocationHandler(path)).real()
        : path;
  }

  @Override
  public FileSystemProvider provider() {
    return provider;
  }

  @Override
  public Set<String> supportedFileAttributeViews() {
    return host.supportedFileAttributeViews();
  }

  @Override
  public Path getPath(String first, String... more) {
    return wrap(host.getPath(first, more));
  }

  @Override
  public String getSeparator() {
    return host.getSeparator();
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
  public void close() {
    throw new UnsupportedOperationException();
  }

  @Override
  public Iterable<Path> getRootDirectories() {
    throw new UnsupportedOperationException();
  }

  @Override
  public Iterable<FileStore> getFileStores() {
    throw new UnsupportedOperationException();
  }

  @Override
  public PathMatcher getPathMatcher(String pattern) {
    throw new UnsupportedOperationException();
  }

  @Override
  public UserPrincipalLookupService getUserPrincipalLookupService() {
    throw new UnsupportedOperationException();
  }

  @Override
  public WatchService newWatchService() {
    throw new UnsupportedOperationException();
  }
}
