package io.ctfs.kernel.powercut;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.lang.StackWalker.StackFrame;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeSet;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.regex.Pattern;

/** A real folder, and the {@link DiskState} that follows all that is done to it through here. */
final class SimulatedDisk {
  private static final Pattern SYNCING = Pattern.compile("force|sync.*|onAllSides");

  /** Deep enough for the kernel's frames, and short of most of JUnit's. */
  private static final int DEPTH = 32;

  private final Path real;
  private final DiskState state;
  private final Set<String> syncCalls = new TreeSet<>();
  private BiConsumer<String, DiskState> observer = (step, before) -> {};
  private String removedCall = "";

  /** Fills an empty folder with the files that a running host would show. */
  SimulatedDisk(Path real, DiskState state) throws IOException {
    this(real, state, state.remains(() -> true, () -> true));
  }

  private SimulatedDisk(Path real, DiskState state, SortedMap<String, String> files)
      throws IOException {
    this.real = real.toRealPath();
    this.state = state;
    for (Map.Entry<String, String> file : files.entrySet()) {
      Path path = real.resolve(file.getKey()).normalize();
      if (file.getValue().equals(DiskState.FOLDER)) {
        Files.createDirectories(path);
      } else {
        Files.writeString(path, file.getValue(), ISO_8859_1);
      }
    }
  }

  /** The disk as the host finds it when the power is back. */
  static SimulatedDisk holding(Path real, SortedMap<String, String> remains) throws IOException {
    var state = new DiskState();
    remains.forEach(
        (name, bytes) -> {
          List<String> names = List.of(name.split("/", -1));
          List<String> path = names.subList(1, names.size());
          if (!path.isEmpty()) {
            state.create(path, bytes.equals(DiskState.FOLDER));
            if (!bytes.equals(DiskState.FOLDER)) {
              state.write(state.find(path), 0, bytes);
            }
            state.force(state.find(path));
            state.force(state.find(path.subList(0, path.size() - 1)));
          }
        });
    return new SimulatedDisk(real, state, remains);
  }

  /** The folder, as a path whose file system reports here. */
  Path root() {
    return new ReportingFileSystem(this, real.getFileSystem()).wrap(real);
  }

  /** The observer gets each step's name, and a copy of the disk from just before it. */
  void observe(BiConsumer<String, DiskState> observer) {
    this.observer = observer;
  }

  /** Behaves as if this one of the {@link #syncCalls} had been deleted from the source. */
  void remove(String syncCall) {
    removedCall = syncCall;
  }

  /** Each line of the kernel that has called something to sync, on the way to a force. */
  synchronized Set<String> syncCalls() {
    return new TreeSet<>(syncCalls);
  }

  synchronized DiskState now() {
    return state.copy();
  }

  synchronized void step(String name, Consumer<DiskState> change) {
    observer.accept(name, state.copy());
    change.accept(state);
  }

  synchronized void force(String name, int inode) {
    List<StackFrame> stack = StackWalker.getInstance().walk(frames -> frames.limit(DEPTH).toList());
    List<String> calls = new ArrayList<>();
    for (int i = 1; i < stack.size(); i++) {
      StackFrame caller = stack.get(i);
      if (isStorageOrMirror(caller.getClassName())
          && SYNCING.matcher(stack.get(i - 1).getMethodName()).matches()) {
        calls.add(caller.getFileName() + ":" + caller.getLineNumber());
      }
    }
    syncCalls.addAll(calls);
    if (!calls.contains(removedCall)) {
      step("force " + name, disk -> disk.force(inode));
    }
  }

  private static boolean isStorageOrMirror(String className) {
    return className.startsWith("io.ctfs.kernel.storage.")
        || className.startsWith("io.ctfs.kernel.mirror.");
  }

  /** The inode of a real path, or 0 if it is absent or lies outside. */
  synchronized int find(Path path) {
    return path.startsWith(real) ? state.find(names(path)) : 0;
  }

  List<String> names(Path path) {
    List<String> names = new ArrayList<>();
    if (!path.equals(real)) {
      real.relativize(path).forEach(name -> names.add(name.toString()));
    }
    return names;
  }
}
