package io.ctfs.kernel.volume;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.ctfs.kernel.volume.Act.Kind;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * What a crash may leave, worked out the slow way: it keeps all that has been done since the last
 * crash, and plays every choice of it again. It shares no code with the product.
 */
final class PlainModel {
  static final String FOLDER = "(a folder)";
  private static final int ROOT = 0;

  private enum Fate {
    PENDING,
    SYNCED,
    FAILED
  }

  private record Name(int folder, String text) {}

  private static final class Step {
    Fate fate = Fate.PENDING;
    boolean syncedInOrder;
    Kind kind;

    /** For data. */
    UnaryOperator<String> edit;

    /** For the last sector of a write, where that ends. Otherwise 0. */
    int end;

    /** For a sector of a write, where it starts and what it holds. */
    int start;

    String bytes = "";
    int sizeBefore;
    int inode;
    Name from;
    Name to;
    Integer replaced;
    Set<Integer> newParents = Set.of();

    Set<Object> touched() {
      return Stream.of(inode, from, to, replaced)
          .filter(Objects::nonNull)
          .collect(Collectors.toSet());
    }

    boolean follows(Step earlier) {
      Integer removed = to == null ? Integer.valueOf(inode) : replaced;
      return !Collections.disjoint(touched(), earlier.touched())
          || !Collections.disjoint(newParents, earlier.touched())
          || earlier.touched().stream()
              .anyMatch(it -> it instanceof Name name && Objects.equals(name.folder(), removed));
    }
  }

  private final int sector;
  private final Set<Integer> folders = new HashSet<>(Set.of(ROOT));
  private final List<Step> nameSteps = new ArrayList<>();
  private final List<Step> dataSteps = new ArrayList<>();
  private final Map<Integer, String> oldData = new HashMap<>();
  private Map<Name, Integer> oldNames = new HashMap<>();
  private int lastInode;

  PlainModel(int sector) {
    this.sector = sector;
  }

  private Map<Name, Integer> names(Predicate<Step> kept) {
    Map<Name, Integer> names = new HashMap<>(oldNames);
    for (Step step : nameSteps) {
      if (kept.test(step)) {
        names.remove(step.from);
        if (step.to != null) {
          names.put(step.to, step.inode);
        }
      }
    }
    return names;
  }

  private static NavigableMap<String, Integer> paths(Map<Name, Integer> names) {
    NavigableMap<String, Integer> paths = new TreeMap<>(Map.of(".", ROOT));
    for (Deque<String> ahead = new ArrayDeque<>(List.of(".")); !ahead.isEmpty(); ) {
      String path = ahead.pop();
      names.forEach(
          (name, inode) -> {
            if (name.folder() == paths.get(path)) {
              paths.put(path + "/" + name.text(), inode);
              ahead.add(path + "/" + name.text());
            }
          });
    }
    return paths;
  }

  private String data(int inode, Predicate<Step> kept) {
    String data = folders.contains(inode) ? FOLDER : oldData.getOrDefault(inode, "");
    for (Step step : dataSteps) {
      data = step.inode == inode && kept.test(step) ? step.edit.apply(data) : data;
    }
    return data;
  }

  NavigableMap<String, Integer> visible() {
    return paths(names(step -> true));
  }

  NavigableMap<String, String> snapshot() {
    NavigableMap<String, String> files = new TreeMap<>();
    visible().forEach((path, inode) -> files.put(path, data(inode, step -> true)));
    return files;
  }

  boolean isFolder(String path) {
    return folders.contains(visible().get(path));
  }

  /** The most changes among which one choice has to be made. */
  long mostPending() {
    return Stream.concat(
            Stream.of(pending(nameSteps).size()),
            dataSteps.stream().map(step -> step.inode).distinct().map(i -> pendingOf(i).size()))
        .reduce(0, Math::max);
  }

  private static List<Step> pending(List<Step> steps) {
    return steps.stream().filter(step -> step.fate == Fate.PENDING).toList();
  }

  private List<Step> pendingOf(int inode) {
    return pending(dataSteps).stream().filter(step -> step.inode == inode).toList();
  }

  private static String parent(String path) {
    return path.substring(0, path.lastIndexOf('/'));
  }

  private Name name(String path) {
    return new Name(visible().get(parent(path)), path.substring(path.lastIndexOf('/') + 1));
  }

  /** Takes note of an act that has succeeded. */
  void did(Act act) {
    var step = new Step();
    step.kind = act.kind();
    switch (act.kind()) {
      case CREATE, MKDIR -> {
        step.inode = ++lastInode;
        step.to = name(act.path());
        if (act.kind() == Kind.MKDIR) {
          folders.add(step.inode);
        }
        nameSteps.add(step);
      }
      case LINK, RENAME, UNLINK, RMDIR -> moved(act, step);
      case FSYNC -> synced(visible().get(act.path()));
      case FAILED_FSYNC ->
          pendingOf(visible().get(act.path())).stream()
              .filter(pending -> pending.kind == Kind.WRITE)
              .forEach(write -> write.fate = Fate.FAILED);
      default -> edited(act);
    }
  }

  private void moved(Act act, Step step) {
    NavigableMap<String, Integer> paths = visible();
    step.inode = paths.get(act.path());
    step.from = act.kind() == Kind.LINK ? null : name(act.path());
    if (act.kind() == Kind.LINK || act.kind() == Kind.RENAME) {
      step.to = name(act.other());
      step.replaced = paths.get(act.other());
      if (folders.contains(step.inode) && step.from.folder() != step.to.folder()) {
        step.newParents =
            Set.copyOf(
                paths.keySet().stream()
                    .filter(path -> act.other().startsWith(path + "/"))
                    .map(paths::get)
                    .toList());
      }
    }
    if (!Objects.equals(step.replaced, step.inode)) {
      nameSteps.add(step);
    }
  }

  private void synced(int inode) {
    nameSteps.forEach(step -> step.syncedInOrder = true);
    pendingOf(inode).forEach(step -> step.fate = Fate.SYNCED);
    List<Step> synced = new ArrayList<>();
    List<Step> pending = pending(nameSteps);
    for (int i = pending.size() - 1; i >= 0; i--) {
      Step step = pending.get(i);
      if ((step.to == null ? step.from : step.to).folder() == inode
          || synced.stream().anyMatch(later -> later.follows(step))) {
        synced.add(step);
        step.fate = Fate.SYNCED;
      }
    }
  }

  private static String sized(String data, int size) {
    return (data + "\0".repeat(Math.max(0, size - data.length()))).substring(0, size);
  }

  private static String overwritten(String data, int at, String bytes) {
    String grown = sized(data, Math.max(data.length(), at + bytes.length()));
    return grown.substring(0, at) + bytes + grown.substring(at + bytes.length());
  }

  private void edited(Act act) {
    int inode = visible().get(act.path());
    int offset = act.offset();
    int sizeBefore = data(inode, step -> true).length();
    List<UnaryOperator<String>> edits = new ArrayList<>();
    Map<UnaryOperator<String>, Map.Entry<Integer, String>> pieces = new HashMap<>();
    if (act.kind() == Kind.TRUNCATE) {
      if (offset != data(inode, step -> true).length()) {
        edits.add(data -> sized(data, offset));
      }
    } else if (act.kind() == Kind.PUNCH) {
      // The part of a sector at either end, and all between.
      for (int at = offset, end = offset + act.length(); at < end; ) {
        int start = at;
        at =
            at % sector == 0 && end - at >= sector
                ? end - end % sector
                : Math.min(end, at - at % sector + sector);
        String zeros = "\0".repeat(at - start);
        edits.add(data -> sized(overwritten(data, start, zeros), data.length()));
      }
    } else {
      String bytes = new String(act.bytes(), ISO_8859_1);
      for (int at = offset; at < offset + bytes.length(); at += sector - at % sector) {
        int start = at;
        String piece =
            bytes.substring(
                at - offset, Math.min(bytes.length(), at - offset + sector - at % sector));
        edits.add(data -> overwritten(data, start, piece));
        pieces.put(edits.get(edits.size() - 1), Map.entry(start, piece));
      }
    }
    for (UnaryOperator<String> edit : edits) {
      var step = new Step();
      step.kind = act.kind();
      step.inode = inode;
      step.edit = edit;
      step.sizeBefore = sizeBefore;
      step.start = offset;
      if (pieces.containsKey(edit)) {
        step.start = pieces.get(edit).getKey();
        step.bytes = pieces.get(edit).getValue();
      }
      step.end =
          act.kind() == Kind.WRITE && edit == edits.get(edits.size() - 1)
              ? offset + act.length()
              : 0;
      step.fate = act.kind() == Kind.SYNC_WRITE ? Fate.SYNCED : Fate.PENDING;
      dataSteps.add(step);
    }
    if (act.kind() == Kind.SYNC_WRITE) {
      nameSteps.forEach(step -> step.syncedInOrder = true);
    }
  }

  void syncAll() {
    pending(nameSteps).forEach(step -> step.fate = Fate.SYNCED);
    pending(dataSteps).forEach(step -> step.fate = Fate.SYNCED);
  }

  /**
   * A kill of the daemon leaves on the host what users could read, whatever became of its fsync.
   */
  void keepAllData() {
    dataSteps.forEach(step -> step.fate = Fate.SYNCED);
  }

  private static Stream<Predicate<Step>> choices(List<Step> pending) {
    return IntStream.range(0, 1 << pending.size())
        .mapToObj(
            bits ->
                step ->
                    step.fate == Fate.SYNCED
                        || (step.fate == Fate.PENDING && (bits >> pending.indexOf(step) & 1) == 1));
  }

  private boolean keepsOrder(Predicate<Step> kept, CrashModel model) {
    List<Step> pending = pending(nameSteps);
    for (int i = 0; i < pending.size(); i++) {
      Step step = pending.get(i);
      if (!kept.test(step)
          && ((model == CrashModel.ORDERED && step.syncedInOrder)
              || pending.stream()
                  .skip(i + 1)
                  .anyMatch(
                      later ->
                          kept.test(later)
                              && (model == CrashModel.ORDERED || later.follows(step))))) {
        return false;
      }
    }
    return true;
  }

  /** Each tree that a crash can leave, with the inode at each path. */
  Set<NavigableMap<String, Integer>> trees(CrashModel model) {
    return choices(pending(nameSteps))
        .filter(kept -> keepsOrder(kept, model))
        .map(kept -> paths(names(kept)))
        .collect(Collectors.toSet());
  }

  /** All that a crash can leave in one inode. */
  Set<String> contents(int inode) {
    Set<String> all = Set.of(folders.contains(inode) ? FOLDER : oldData.getOrDefault(inode, ""));
    Set<Integer> sizes = new HashSet<>();
    // These skip the rest of their write.
    Set<String> stoppedShort = new HashSet<>();
    for (Step step : dataSteps) {
      if (step.inode != inode || step.fate == Fate.FAILED) {
        continue;
      }
      if (step.fate == Fate.PENDING) {
        sizes.add(step.sizeBefore);
      }
      Set<String> next = new HashSet<>();
      for (String data : all) {
        next.add(step.edit.apply(data));
        if (step.fate == Fate.PENDING) {
          next.add(data);
          if (step.kind == Kind.TRUNCATE && step.start < step.sizeBefore) {
            String zeros = "\0".repeat(Math.floorMod(-step.start, sector));
            next.add(sized(overwritten(data, step.start, zeros), data.length()));
          }
          for (int size : sizes) {
            if (step.start < size && size < step.start + step.bytes.length()) {
              stoppedShort.add(
                  overwritten(data, step.start, step.bytes.substring(0, size - step.start)));
            }
          }
          for (int size = sector; size < step.end + sector; size += sector) {
            next.add(sized(data, Math.max(data.length(), Math.min(size, step.end))));
          }
        }
      }
      if (step.end > 0) {
        next.addAll(stoppedShort);
        stoppedShort.clear();
      }
      all = next;
    }
    return all;
  }

  /**
   * Returns whether a crash may leave these files, and if so goes on from them.
   *
   * @param identity tells which paths are names of one file
   */
  boolean crashedInto(
      NavigableMap<String, String> found, Function<String, Object> identity, CrashModel model) {
    Map<Integer, Set<String>> contents = new HashMap<>();
    for (NavigableMap<String, Integer> tree : trees(model)) {
      if (tree.keySet().equals(found.keySet())
          && sameGroups(tree, identity)
          && tree.entrySet().stream()
              .allMatch(
                  at ->
                      contents
                          .computeIfAbsent(at.getValue(), this::contents)
                          .contains(found.get(at.getKey())))) {
        nameSteps.clear();
        dataSteps.clear();
        oldNames = new HashMap<>();
        tree.forEach(
            (path, inode) -> {
              oldData.put(inode, found.get(path));
              if (inode != ROOT) {
                String name = path.substring(path.lastIndexOf('/') + 1);
                oldNames.put(new Name(tree.get(parent(path)), name), inode);
              }
            });
        return true;
      }
    }
    return false;
  }

  private static boolean sameGroups(Map<String, Integer> tree, Function<String, Object> identity) {
    return Set.copyOf(tree.keySet().stream().collect(Collectors.groupingBy(tree::get)).values())
        .equals(
            Set.copyOf(tree.keySet().stream().collect(Collectors.groupingBy(identity)).values()));
  }
}
