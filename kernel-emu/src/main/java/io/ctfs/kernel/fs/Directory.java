package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Request;
import io.ctfs.kernel.base.Right;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;

/** A directory. Anyone may list and search it, and nobody may change it. */
abstract class Directory implements Node {

  private static final Pattern ID = Pattern.compile("[0-9]{1,10}");
  private static final int MODE = 0555;

  /** What an entry of a listing takes besides its name. */
  private static final int ENTRY_BYTES = 32;

  private final Times times;

  Directory(Times times) {
    this.times = times;
  }

  /** A directory whose entries never change, listed in the map's order. */
  static Directory of(Times times, Map<String, ? extends Node> entries) {
    return new Directory(times) {
      @Override
      List<String> namesFor(Caller caller) {
        return List.copyOf(entries.keySet());
      }

      @Override
      Optional<Node> childFor(Caller caller, String name) {
        return Optional.ofNullable(entries.get(name));
      }
    };
  }

  /** The number that a name is, if it is one. */
  static Optional<Integer> id(String name) {
    return ID.matcher(name).matches() && Long.parseLong(name) <= Integer.MAX_VALUE
        ? Optional.of(Integer.parseInt(name))
        : Optional.empty();
  }

  private static long size(List<String> listing) {
    return listing.stream().mapToLong(name -> ENTRY_BYTES + name.length()).sum();
  }

  /** The names that a caller's zone sees. */
  abstract List<String> namesFor(Caller caller);

  /** The child as a caller's zone sees it. Only one whose name is a number can depend on that. */
  abstract Optional<Node> childFor(Caller caller, String name);

  final Times times() {
    return times;
  }

  @Override
  public final Attributes attributes() {
    return times.of(Attributes.Kind.DIRECTORY, MODE, 0);
  }

  @Override
  public final void requireAccess(Caller caller, Set<Right> rights) throws ErrnoException {
    Node.requireMode(MODE, rights);
  }

  @Override
  public OpenFile open(Opening opening) {
    return new OpenFile(opening) {
      @Override
      List<String> serveList(Request request) throws ErrnoException {
        Caller reader = reader(request);
        return opening.lock().call(() -> keepSnapshot(() -> namesFor(reader), Directory::size));
      }
    };
  }
}
