package io.ctfs.fuse.wire;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.Pids;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.base.Zone;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Identifies the thread that FUSE names, which must be waiting for our answer. The files of the
 * last few stay open, since to open one in /proc costs more than to read it.
 */
public final class Callers {
  private static final int KEPT_OPEN = 8;

  private interface Question<T> {
    T ask(CallingThread thread) throws IOException;
  }

  private final Map<Integer, CallingThread> recent = new LinkedHashMap<>(KEPT_OPEN, 1, true);

  /** One that we cannot see keeps its uid, and has no process. */
  public synchronized Caller identify(int tid, int uid, int gid) {
    try {
      return ask(tid, thread -> thread.asCaller(uid, gid));
    } catch (IOException unseen) {
      // FUSE gives no id only for a thread outside our namespace. Any other may be in a zone.
      return new Caller(new ThreadId(0, 0), "unknown", uid, uid, Set.of(gid))
          .with(new Pids(0, Zone.GLOBAL, tid == 0 ? List.of() : List.of(0)));
    }
  }

  /** Names its process for a message, which is quicker than to identify it. */
  public synchronized String label(int tid) {
    try {
      return ask(tid, CallingThread::label);
    } catch (IOException unseen) {
      return "an unknown process";
    }
  }

  /** Whether it is in the daemon's own PID namespace, which is all that a lookup needs to know. */
  public synchronized boolean isInZone0(int tid) {
    try {
      return ask(tid, CallingThread::isInZone0);
    } catch (IOException unseen) {
      return false;
    }
  }

  private <T> T ask(int tid, Question<T> question) throws IOException {
    CallingThread known = recent.get(tid);
    if (known != null) {
      try {
        return question.ask(known);
      } catch (IOException idReused) {
        recent.remove(tid).close();
      }
    }
    if (recent.size() == KEPT_OPEN) {
      recent.remove(recent.keySet().iterator().next()).close();
    }
    var thread = new CallingThread(tid);
    recent.put(tid, thread);
    return question.ask(thread);
  }
}
