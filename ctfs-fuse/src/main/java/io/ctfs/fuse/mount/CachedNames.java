package io.ctfs.fuse.mount;

import java.util.Map;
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

  /** Tells Linux to forget a name in a directory. It can wait for a request in that directory. */
  interface Invalidator {
    void invalidate(long directory, String name);
  }

  private final Predicate<String> exists;
  private final Invalidator linux;
  private final Executor background;
  private final Map<String, Long> directories = new ConcurrentHashMap<>();
  private final AtomicBoolean sweeping = new AtomicBoolean();
  private volatile int nextSweep = SLACK;

  CachedNames(Predicate<String> exists, Invalidator linux, Executor background) {
    this.exists = exists;
    this.linux = linux;
    this.background = background;
  }

  /** Linux has looked up this path. Only numbers come and go without end. */
  void lookedUp(String path, long directory) {
    String name = nameOf(path);
    if (name.isEmpty() || !Character.isDigit(name.charAt(0))) {
      return;
    }
    directories.put(path, directory);
    if (directories.size() >= nextSweep && sweeping.compareAndSet(false, true)) {
      background.execute(this::sweep);
    }
  }

  private void sweep() {
    try {
      int kept = 0;
      for (Map.Entry<String, Long> cached : Map.copyOf(directories).entrySet()) {
        if (exists.test(cached.getKey())) {
          kept++;
        } else {
          directories.remove(cached.getKey());
          linux.invalidate(cached.getValue(), nameOf(cached.getKey()));
        }
      }
      nextSweep = 2 * kept + SLACK;
    } finally {
      sweeping.set(false);
    }
  }

  private static String nameOf(String path) {
    return path.substring(path.lastIndexOf('/') + 1);
  }
}
