package io.ctfs.kernel.powercut;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.BooleanSupplier;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/**
 * A file system that promises no more than POSIX does. A file's data is safe once that file has
 * been forced, and a name once its folder has. Until then each change may be lost on its own.
 */
final class DiskState {
  /** Among the files that {@link #remains} gives, this stands for a folder. */
  static final String FOLDER = "(a folder)";

  private static final int ROOT = 1;
  private static final int ABSENT = 0;

  /** What has been forced, and the changes since. It never changes, so copies can share it. */
  private record Inode<T>(T forced, List<UnaryOperator<T>> changes) {
    Inode<T> with(UnaryOperator<T> change) {
      return new Inode<>(forced, Stream.concat(changes.stream(), Stream.of(change)).toList());
    }

    T value(BooleanSupplier survives) {
      T value = forced;
      for (UnaryOperator<T> change : changes) {
        value = survives.getAsBoolean() ? change.apply(value) : value;
      }
      return value;
    }

    Inode<T> force() {
      return new Inode<>(value(() -> true), List.of());
    }
  }

  /** Bytes are kept as ISO 8859-1 text. */
  private final Map<Integer, Inode<String>> files = new HashMap<>();

  private final Map<Integer, Inode<Map<String, Integer>>> folders =
      new HashMap<>(Map.of(ROOT, new Inode<>(Map.of(), List.of())));

  DiskState copy() {
    var copy = new DiskState();
    copy.files.putAll(files);
    copy.folders.putAll(folders);
    return copy;
  }

  /** The inode that a path from the root names, or 0. */
  int find(List<String> path) {
    int inode = ROOT;
    for (String name : path) {
      inode = requireNonNull(folders.get(inode)).value(() -> true).getOrDefault(name, ABSENT);
    }
    return inode;
  }

  void create(List<String> path, boolean folder) {
    int inode = files.size() + folders.size() + 1;
    if (folder) {
      folders.put(inode, new Inode<>(Map.of(), List.of()));
    } else {
      files.put(inode, new Inode<>("", List.of()));
    }
    name(path, Map.of(last(path), inode));
  }

  void delete(List<String> path) {
    name(path, Map.of(last(path), ABSENT));
  }

  /** Within one folder, and atomic. */
  void rename(List<String> from, List<String> to) {
    name(to, Map.of(last(from), ABSENT, last(to), find(from)));
  }

  private void name(List<String> path, Map<String, Integer> entries) {
    folders.compute(
        find(path.subList(0, path.size() - 1)),
        (inode, folder) ->
            folder.with(
                old -> {
                  Map<String, Integer> next = new HashMap<>(old);
                  next.putAll(entries);
                  next.values().removeIf(named -> named == ABSENT);
                  return next;
                }));
  }

  private static String last(List<String> path) {
    return path.get(path.size() - 1);
  }

  void empty(int file) {
    files.compute(file, (inode, data) -> data.with(old -> ""));
  }

  /** Its halves reach the disk separately, so a write can be torn. */
  void write(int file, int offset, String bytes) {
    int half = bytes.length() / 2;
    if (half > 0) {
      writePart(file, offset, bytes.substring(0, half));
    }
    writePart(file, offset + half, bytes.substring(half));
  }

  private void writePart(int file, int offset, String bytes) {
    int end = offset + bytes.length();
    files.compute(
        file,
        (inode, data) ->
            data.with(
                old -> {
                  String grown = old + "\0".repeat(Math.max(0, end - old.length()));
                  return grown.substring(0, offset) + bytes + grown.substring(end);
                }));
  }

  void force(int inode) {
    files.computeIfPresent(inode, (number, file) -> file.force());
    folders.computeIfPresent(inode, (number, folder) -> folder.force());
  }

  /** What is left by a power cut, given which unforced changes to names and to data survive. */
  SortedMap<String, String> remains(BooleanSupplier names, BooleanSupplier data) {
    SortedMap<String, String> found = new TreeMap<>();
    List<Map.Entry<String, Integer>> ahead = new ArrayList<>(List.of(Map.entry(".", ROOT)));
    while (!ahead.isEmpty()) {
      Map.Entry<String, Integer> next = ahead.remove(0);
      Inode<String> file = files.get(next.getValue());
      found.put(next.getKey(), file == null ? FOLDER : file.value(data));
      if (file == null) {
        new TreeMap<>(requireNonNull(folders.get(next.getValue())).value(names))
            .forEach((name, inode) -> ahead.add(Map.entry(next.getKey() + "/" + name, inode)));
      }
    }
    return found;
  }
}
