package io.ctfs.fuse.mount;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.ctfs.fuse.linux.PidNamespaces;
import io.ctfs.fuse.linux.ProcStatus;
import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.Pids;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.base.Zone;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Identifies the thread that FUSE names, afresh for each request.
 *
 * <p>Opening a thread's status in /proc costs more than reading it, so the last few stay open. Such
 * a file is of the thread and not of its id: once that has exited, a read fails.
 */
final class Callers {
  private static final int KEPT_OPEN = 8;

  private final Map<Integer, RandomAccessFile> open = new LinkedHashMap<>(KEPT_OPEN, 1, true);
  private byte[] buffer = new byte[4096];

  /** One that we cannot see keeps its uid, and has no process. */
  synchronized Caller identify(int tid, int uid, int gid) {
    try {
      ProcStatus thread = status(tid);
      int pid = thread.number("Tgid", 0);
      Set<Integer> groups = new HashSet<>(thread.numbers("Groups"));
      groups.add(gid);
      String command = (pid == tid ? thread : status(pid)).command();
      return new Caller(new ThreadId(pid, tid), command, uid, thread.number("Uid", 0), groups)
          .with(new Pids(pid, Zone.GLOBAL, PidNamespaces.innerPids(thread)));
    } catch (IOException unseen) {
      // FUSE gives no id only for a thread outside our namespace. Any other may be in a zone.
      return new Caller(new ThreadId(0, 0), "unknown", uid, uid, Set.of(gid))
          .with(new Pids(0, Zone.GLOBAL, tid == 0 ? List.of() : List.of(0)));
    }
  }

  private ProcStatus status(int tid) throws IOException {
    RandomAccessFile file = open.get(tid);
    if (file != null) {
      try {
        return read(file);
      } catch (IOException exited) {
        close(tid);
      }
    }
    if (open.size() == KEPT_OPEN) {
      close(open.keySet().iterator().next());
    }
    file = new RandomAccessFile("/proc/" + tid + "/status", "r");
    open.put(tid, file);
    return read(file);
  }

  private void close(int tid) throws IOException {
    requireNonNull(open.remove(tid)).close();
  }

  private ProcStatus read(RandomAccessFile file) throws IOException {
    while (true) {
      file.seek(0);
      int size = file.read(buffer);
      if (size < buffer.length) {
        return new ProcStatus(new String(buffer, 0, size, UTF_8));
      }
      buffer = new byte[2 * buffer.length];
    }
  }
}
