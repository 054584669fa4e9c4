package io.ctfs.fuse.tree;

import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.LongSupplier;
import java.util.function.Predicate;

/**
 * Has Linux forget the names of contracts and processes that have gone. It would keep each until
 * the whole host ran short of memory, and libfuse keeps a node for each that Linux does.
 *
 * <p>FUSE's own notification must not be used for this. It waits, and cannot be killed, for the
 * folder's lock, which a lookup holds until we answer. Instead Linux is made to ask often whether
 * the folder itself is still there. Once most of its names are dead, one such question is answered
 * with ESTALE. Linux then drops all the unused names below it, and looks the folder up again, so
 * the caller notices nothing.
 */
final class CachedNames {
  /** The names are looked through once they have doubled, and grown by this many. */
  static final int SLACK = 4096;

  /** Lookups can outrun a sweep. Once they are this far ahead, further names are left to Linux. */
  static final int BACKLOG = 64 * SLACK;

  /**
   * How long Linux may trust the name of such a folder. It is also the least time between two
   * refusals: Linux tries a system call again after one ESTALE, but not after two.
   */
  static final Duration BRIEFLY = Duration.ofSeconds(1);

  private final Predicate<String> exists;
  private final Executor background;
  private final LongSupplier nanoTime;
  private final Set<String> paths = ConcurrentHashMap.newKeySet();
  private final Set<String> mostlyDead = ConcurrentHashMap.newKeySet();
  private final AtomicBoolean sweeping = new AtomicBoolean();
  private volatile int nextSweep = SLACK;
  private long nextRefusal;

  CachedNames(Predicate<String> exists, Executor background, LongSupplier nanoTime) {
    this.exists = exists;
    this.background = background;
    this.nanoTime = nanoTime;
    this.nextRefusal = nanoTime.getAsLong();
  }

  /** Whether this folder can have names that come and go, as /proc and /contract/all do. */
  static boolean isCachedBriefly(String folder) {
    return folder.indexOf('/', folder.indexOf('/', 1) + 1) <= 0 && !isNumbered(folder);
  }

  /** Only numbers come and go without end. */
  private static boolean isNumbered(String path) {
    int name = path.lastIndexOf('/') + 1;
    return name < path.length() && Character.isDigit(path.charAt(name));
  }

  private static String folderOf(String path) {
    return path.substring(0, path.lastIndexOf('/'));
  }

  /** Whether this lookup is the one to refuse. */
  boolean isToBeDropped(String folder) {
    return mostlyDead.contains(folder) && takeTurn(folder);
  }

  private synchronized boolean takeTurn(String folder) {
    long now = nanoTime.getAsLong();
    if (now - nextRefusal < 0 || !mostlyDead.remove(folder)) {
      return false;
    }
    nextRefusal = now + BRIEFLY.toNanos();
    return true;
  }

  /** Linux has looked up this path. */
  void lookedUp(String path) {
    if (!isNumbered(path) || !isCachedBriefly(folderOf(path))) {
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
      List<String> seen = List.copyOf(paths);
      Map<String, Integer> deadLessLiving = new HashMap<>();
      seen.forEach(
          path -> deadLessLiving.merge(folderOf(path), exists.test(path) ? -1 : 1, Integer::sum));
      deadLessLiving.values().removeIf(surplus -> surplus <= 0);
      int kept = 0;
      for (String path : seen) {
        if (deadLessLiving.containsKey(folderOf(path))) {
          paths.remove(path);
        } else {
          kept++;
        }
      }
      mostlyDead.addAll(deadLessLiving.keySet());
      nextSweep = 2 * kept + SLACK;
    } finally {
      sweeping.set(false);
    }
  }
}
