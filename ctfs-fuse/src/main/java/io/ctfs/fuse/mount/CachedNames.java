package io.ctfs.fuse.mount;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Predicate;

/**
 * Has Linux forget the names of contracts and processes that have gone. It would keep each until
 * the whole host ran short of memory, and libfuse keeps a node for each that Linux does.
 */
final class CachedNames {
  /** The names are looked through once they have doubled, and grown by this many. */
  static final int SLACK = 4096;

  /** Lookups can outrun a sweep. Once they are this far ahead, further names are left to Linux. */
  static final int BACKLOG = 64 * SLACK;

  /** Makes Linux forget names in a directory of the mount. It waits for requests to the mount. */
  interface Invalidator {
    void invalidate(String directory, List<String> names);
  }

  private final Predicate<String> exists;
  private final Invalidator linux;
  private final Executor background;
  private final Set<String> paths = ConcurrentHashMap.newKeySet();
  private final AtomicBoolean sweeping = new AtomicBoolean();
  private volatile int nextSweep = SLACK;

  CachedNames(Predicate<String> exists, Invalidator linux, Executor background) {
    this.exists = exists;
    this.linux = linux;
    this.background = background;
  }

  /** Linux has looked up this path. Only numbers come and go without end. */
  void lookedUp(String path) {
    String name = path.substring(path.lastIndexOf('/') + 1);
    if (name.isEmpty() || !Character.isDigit(name.charAt(0))) {
      return;
    }
    if (paths.size() < nextSweep + BACKLOG) {
      paths.add(path);
    }
    if (paths.size() >= nextSweep && sweeping.compareAndSet(false, true)) {
      background.execute(this::sweep);
    }
  }

  private void sweep() {
    try {
      int kept = 0;
      Map<String, List<String>> gone = new HashMap<>();
      for (String path : List.copyOf(paths)) {
        if (exists.test(path)) {
          kept++;
        } else {
          paths.remove(path);
          int slash = path.lastIndexOf('/');
          gone.computeIfAbsent(path.substring(0, slash), directory -> new ArrayList<>())
              .add(path.substring(slash + 1));
        }
      }
      gone.forEach(linux::invalidate);
      nextSweep = 2 * kept + SLACK;
    } finally {
      sweeping.set(false);
    }
  }
}
