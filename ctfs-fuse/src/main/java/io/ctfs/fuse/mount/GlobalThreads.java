package io.ctfs.fuse.mount;

import static java.util.Objects.requireNonNull;

import io.ctfs.fuse.linux.PidNamespaces;
import io.ctfs.fuse.linux.ProcFs;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * Tells cheaply that a calling thread is in the daemon's own PID namespace, which is all that a
 * lookup needs to know of it.
 *
 * <p>A thread never changes its namespace, but its id is reused. So for the last few, one of their
 * shortest files in /proc stays open: it can be read only for as long as that thread exists.
 */
final class GlobalThreads {
  private static final int KEPT_OPEN = 8;

  private final Map<Integer, RandomAccessFile> open = new LinkedHashMap<>(KEPT_OPEN, 1, true);

  /** False if in doubt. The thread must be waiting for our answer. */
  synchronized boolean include(int tid) {
    try {
      if (open.containsKey(tid)) {
        if (isReadable(open.get(tid))) {
          return true;
        }
        close(tid);
      }
      if (ProcFs.status(tid)
          .filter(status -> PidNamespaces.innerPids(status).isEmpty())
          .isEmpty()) {
        return false;
      }
      if (open.size() == KEPT_OPEN) {
        close(open.keySet().iterator().next());
      }
      open.put(tid, new RandomAccessFile("/proc/" + tid + "/oom_score_adj", "r"));
      return true;
    } catch (IOException unseen) {
      return false;
    }
  }

  private static boolean isReadable(RandomAccessFile file) {
    try {
      // The end of the file will do: Linux looks for the thread first.
      file.read();
      return true;
    } catch (IOException exited) {
      return false;
    }
  }

  private void close(int tid) throws IOException {
    requireNonNull(open.remove(tid)).close();
  }
}
