package io.ctfs.contract.nio;

import java.io.IOException;
import java.net.URI;
import java.net.URISyntaxException;
import java.nio.file.InvalidPathException;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.ProviderMismatchException;
import java.nio.file.WatchEvent;
import java.nio.file.WatchKey;
import java.nio.file.WatchService;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A path, as Linux spells one. The empty path has one name, which is empty. */
final class VolumePath implements Path {
  private final VolumeFileSystem system;

  /** It has no two slashes together, and only the root ends in one. */
  private final String text;

  private VolumePath(VolumeFileSystem system, String text) {
    this.system = system;
    this.text = text;
  }

  static VolumePath parse(VolumeFileSystem system, String given) {
    if (given.indexOf('\0') >= 0) {
      throw new InvalidPathException(given, "Nul character not allowed");
    }
    List<String> names = Stream.of(given.split("/", -1)).filter(name -> !name.isEmpty()).toList();
    return new VolumePath(system, (given.startsWith("/") ? "/" : "") + String.join("/", names));
  }

  private VolumePath with(boolean absolute, List<String> names) {
    return new VolumePath(system, (absolute ? "/" : "") + String.join("/", names));
  }

  private List<String> names() {
    return text.equals("/")
        ? List.of()
        : List.of(text.substring(isAbsolute() ? 1 : 0).split("/", -1));
  }

  private boolean isSibling(Path other) {
    return other.getFileSystem().equals(system);
  }

  @Override
  public VolumeFileSystem getFileSystem() {
    return system;
  }

  @Override
  public boolean isAbsolute() {
    return text.startsWith("/");
  }

  @Override
  public @Nullable Path getRoot() {
    return isAbsolute() ? with(true, List.of()) : null;
  }

  @Override
  public @Nullable Path getFileName() {
    return text.equals("/")
        ? null
        : new VolumePath(system, text.substring(text.lastIndexOf('/') + 1));
  }

  @Override
  public @Nullable Path getParent() {
    int slash = text.lastIndexOf('/');
    return slash < 0 || text.equals("/")
        ? null
        : new VolumePath(system, text.substring(0, Math.max(1, slash)));
  }

  @Override
  public int getNameCount() {
    return names().size();
  }

  @Override
  public Path getName(int index) {
    return subpath(index, index + 1);
  }

  @Override
  public Path subpath(int begin, int end) {
    if (begin < 0 || begin >= end || end > getNameCount()) {
      throw new IllegalArgumentException(text + " has no names from " + begin + " to " + end);
    }
    return with(false, names().subList(begin, end));
  }

  @Override
  public boolean startsWith(Path other) {
    String start = other.toString();
    return isSibling(other)
        && (text.equals(start)
            || (!start.isEmpty() && text.startsWith(start.equals("/") ? start : start + "/")));
  }

  @Override
  public boolean endsWith(Path other) {
    String end = other.toString();
    return isSibling(other)
        && (text.equals(end)
            || (!end.isEmpty() && !other.isAbsolute() && text.endsWith("/" + end)));
  }

  @Override
  public VolumePath normalize() {
    List<String> kept = new ArrayList<>();
    for (String name : names()) {
      if (name.equals("..") && !kept.isEmpty() && !kept.get(kept.size() - 1).equals("..")) {
        kept.remove(kept.size() - 1);
      } else if (!name.equals(".") && !(name.equals("..") && isAbsolute())) {
        kept.add(name);
      }
    }
    return with(isAbsolute(), kept);
  }

  @Override
  public VolumePath resolve(Path other) {
    VolumePath given = system.provider().own(other);
    return given.isAbsolute() || text.isEmpty() ? given : parse(system, text + "/" + given.text);
  }

  @Override
  public Path relativize(Path other) {
    VolumePath given = system.provider().own(other);
    if (text.isEmpty() && !given.isAbsolute()) {
      return given;
    }
    List<String> from = normalize().names().stream().filter(name -> !name.isEmpty()).toList();
    List<String> to = given.normalize().names().stream().filter(name -> !name.isEmpty()).toList();
    int shared = 0;
    while (shared < Math.min(from.size(), to.size()) && from.get(shared).equals(to.get(shared))) {
      shared++;
    }
    if (isAbsolute() != given.isAbsolute() || from.subList(shared, from.size()).contains("..")) {
      throw new IllegalArgumentException("no relative path leads from " + text + " to " + other);
    }
    List<String> way = new ArrayList<>(Collections.nCopies(from.size() - shared, ".."));
    way.addAll(to.subList(shared, to.size()));
    return with(false, way);
  }

  @Override
  public URI toUri() {
    try {
      return new URI(system.provider().getScheme(), "", toAbsolutePath().text, null, null);
    } catch (URISyntaxException e) {
      throw new AssertionError("that constructor quotes a path", e);
    }
  }

  @Override
  public VolumePath toAbsolutePath() {
    return isAbsolute() ? this : system.top().resolve(this);
  }

  @Override
  public Path toRealPath(LinkOption... options) throws IOException {
    return system.provider().realPath(this, options);
  }

  @Override
  public WatchKey register(
      WatchService watcher, WatchEvent.Kind<?>[] events, WatchEvent.Modifier... modifiers) {
    throw new ProviderMismatchException("a volume cannot be watched");
  }

  @Override
  public int compareTo(Path other) {
    return text.compareTo(((VolumePath) other).text);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof VolumePath path && isSibling(path) && path.text.equals(text);
  }

  @Override
  public int hashCode() {
    return text.hashCode();
  }

  @Override
  public String toString() {
    return text;
  }
}
