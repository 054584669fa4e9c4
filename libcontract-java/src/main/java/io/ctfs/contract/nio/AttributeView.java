package io.ctfs.contract.nio;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Ownership;
import io.ctfs.kernel.volume.Inode;
import java.io.IOException;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.GroupPrincipal;
import java.nio.file.attribute.PosixFileAttributeView;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.UserPrincipal;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** Reads and changes the attributes of whatever a path leads to. */
final class AttributeView implements PosixFileAttributeView {
  static final Set<String> NAMES = Set.of("basic", "owner", "posix");

  private final VolumeProvider provider;
  private final SystemCalls calls;
  private final Path path;
  private final boolean follow;

  AttributeView(VolumeProvider provider, SystemCalls calls, Path path, boolean follow) {
    this.provider = provider;
    this.calls = calls;
    this.path = path;
    this.follow = follow;
  }

  @Override
  public String name() {
    return "posix";
  }

  @Override
  public Attributes readAttributes() throws IOException {
    return new Attributes(provider.call(path, () -> calls.stat(path, follow)));
  }

  private Inode inode() throws ErrnoException {
    return calls.resolve(path, follow).existing();
  }

  @Override
  public void setTimes(
      @Nullable FileTime modified, @Nullable FileTime accessed, @Nullable FileTime created)
      throws IOException {
    Instant newAccessed = accessed == null ? null : accessed.toInstant();
    Instant newModified = modified == null ? null : modified.toInstant();
    provider.perform(
        path,
        null,
        () ->
            calls.changeAttributes(
                () -> calls.volume().files().setTimes(inode(), newAccessed, newModified)));
  }

  void changeOwnership(UnaryOperator<Ownership> change) throws IOException {
    provider.perform(
        path,
        null,
        () ->
            calls.changeAttributes(() -> calls.volume().files().changeOwnership(inode(), change)));
  }

  @Override
  public void setPermissions(Set<PosixFilePermission> permissions) throws IOException {
    setMode(Attributes.modeOf(permissions));
  }

  private void setMode(int mode) throws IOException {
    changeOwnership(old -> new Ownership(old.uid(), old.gid(), mode));
  }

  @Override
  public UserPrincipal getOwner() throws IOException {
    return readAttributes().owner();
  }

  @Override
  public void setOwner(UserPrincipal owner) throws IOException {
    int uid = Account.named(owner.getName()).id();
    changeOwnership(old -> new Ownership(uid, old.gid(), old.mode()));
  }

  @Override
  public void setGroup(GroupPrincipal group) throws IOException {
    int gid = Account.named(group.getName()).id();
    changeOwnership(old -> new Ownership(old.uid(), gid, old.mode()));
  }

  private static String viewIn(String names) {
    int colon = names.indexOf(':');
    String view = colon < 0 ? "basic" : names.substring(0, colon);
    if (!NAMES.contains(view)) {
      throw new UnsupportedOperationException("a volume has no view '" + view + "'");
    }
    return view;
  }

  /** See {@link java.nio.file.Files#readAttributes(Path, String, LinkOption...)}. */
  Map<String, Object> read(String names) throws IOException {
    Map<String, Object> all = readAttributes().byName(viewIn(names));
    List<String> wanted = List.of(names.substring(names.indexOf(':') + 1).split(",", -1));
    if (!wanted.contains("*")) {
      if (!all.keySet().containsAll(wanted)) {
        throw new IllegalArgumentException("'" + names + "' not recognized");
      }
      all.keySet().retainAll(wanted);
    }
    return all;
  }

  void set(String name, Object value) throws IOException {
    read(name);
    switch (name.substring(name.indexOf(':') + 1)) {
      case "lastModifiedTime" -> setTimes((FileTime) value, null, null);
      case "lastAccessTime" -> setTimes(null, (FileTime) value, null);
      case "creationTime" -> setTimes(null, null, (FileTime) value);
      case "owner" -> setOwner((UserPrincipal) value);
      case "group" -> setGroup((GroupPrincipal) value);
      case "permissions" -> setMode(Attributes.modeOf((Set<?>) value));
      default -> throw new IllegalArgumentException("'" + name + "' cannot be set");
    }
  }
}
