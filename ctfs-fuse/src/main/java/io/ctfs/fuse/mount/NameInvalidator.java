package io.ctfs.fuse.mount;

import io.ctfs.fuse.linux.SystemTool;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes Linux forget names. A child runs stat(1) on each, and is told ESTALE. Linux then looks the
 * name up afresh, and drops it when that fails too. Unlike ENOENT, ESTALE leaves no negative entry.
 *
 * <p>FUSE's own notification must not be used for this. It waits, and cannot be killed, for the
 * directory's lock, which a lookup holds until we answer. A daemon that was killed at that moment
 * would never exit, and would keep the mount and the state folder for good.
 */
final class NameInvalidator implements CachedNames.Invalidator {
  private static final Logger LOG = LoggerFactory.getLogger(NameInvalidator.class);

  /** So many numbers fit in the 128 KiB that Linux always allows for arguments. */
  private static final int NAMES_PER_CHILD = 4096;

  private static final Duration LONGEST_RUN = Duration.ofSeconds(60);

  /** From inside the directory, only the last part of each path is looked up again. */
  private static final String SCRIPT = "cd \"$0\" && exec stat -c %Y -- \"$@\" 2>/dev/null";

  private static final long NO_CHILD = -1;

  /** A child that is at work in a directory, or is being started. */
  private record Child(String directory, CompletableFuture<Long> pid) {}

  private volatile Path point = Path.of("/");
  private volatile @Nullable Child child;

  /** Must be called before any request is served. */
  void mountedAt(Path point) {
    this.point = point;
  }

  /** Whether this thread is to be told ESTALE, and not ENOENT. It can wait for a child to start. */
  boolean isDropping(String path, int tid) {
    Child current = child;
    return current != null
        && path.startsWith(current.directory() + "/")
        && current.pid().join() == tid;
  }

  @Override
  public synchronized void invalidate(String directory, List<String> names) {
    for (int from = 0; from < names.size(); from += NAMES_PER_CHILD) {
      stat(directory, names.subList(from, Math.min(names.size(), from + NAMES_PER_CHILD)));
    }
  }

  private void stat(String directory, List<String> names) {
    String[] command =
        Stream.concat(Stream.of("sh", "-c", SCRIPT, point + directory), names.stream())
            .toArray(String[]::new);
    var started = new CompletableFuture<Long>();
    child = new Child(directory, started);
    try {
      SystemTool.run(LONGEST_RUN, started::complete, command);
    } catch (IOException expected) {
      // stat fails when all goes well.
      LOG.trace("stat of the names that have gone from {}", directory, expected);
    } finally {
      started.complete(NO_CHILD);
      child = null;
    }
  }
}
