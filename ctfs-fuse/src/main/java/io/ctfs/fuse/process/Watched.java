package io.ctfs.fuse.process;

import static io.ctfs.kernel.base.Errno.EINVAL;
import static io.ctfs.kernel.base.Errno.ESRCH;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.fuse.linux.Pidfds;
import io.ctfs.fuse.linux.ProcFs;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The processes whose doings the kernel wants to hear of. Linux reports only while there are any.
 */
final class Watched {
  private final Facilities facilities;
  private final Pidfds pidfds;
  private final Map<Integer, Tracked> byPid = new ConcurrentHashMap<>();
  private final Map<Integer, Tracked> byPidfd = new HashMap<>();

  /** However many members there are, they leave half of the descriptors for all else. */
  private final long mostPidfds = ProcFs.descriptorLimit() / 2;

  private boolean listening;

  /** The processes that have used a template, so that it matters who made a thread of theirs. */
  final Set<Integer> templateUsers = ConcurrentHashMap.newKeySet();

  Watched(Facilities facilities, Pidfds pidfds) {
    this.facilities = facilities;
    this.pidfds = pidfds;
  }

  @Nullable Tracked get(int pid) {
    return byPid.get(pid);
  }

  boolean has(Tracked process) {
    return process.equals(get(process.pid));
  }

  boolean isMember(int pid) {
    Tracked process = get(pid);
    return process != null && process.isMember();
  }

  List<Tracked> all() {
    return List.copyOf(byPid.values());
  }

  /** Returns false, with errno set, if the process cannot be watched. */
  synchronized boolean addIfAlive(int pid) {
    if (!byPid.containsKey(pid)) {
      int pidfd = pidfds.open(pid, false);
      if (pidfd < 0) {
        return false;
      }
      track(new Tracked(pid, pidfd));
    }
    return true;
  }

  /** Tracks it even if it has gone, as reports about it may be yet to come. */
  synchronized Tracked add(int pid) {
    Tracked process = byPid.get(pid);
    if (process != null) {
      return process;
    }
    if (byPidfd.size() >= mostPidfds) {
      return track(new Tracked(pid, Tracked.NO_PIDFD));
    }
    int pidfd = pidfds.open(pid, false);
    boolean gone = Libc.errno() == ESRCH.number() || Libc.errno() == EINVAL.number();
    return track(new Tracked(pid, pidfd >= 0 ? pidfd : gone ? Tracked.GONE : Tracked.NO_PIDFD));
  }

  boolean hasExited(Tracked process) {
    return switch (process.pidfd) {
      case Tracked.GONE -> true;
      case Tracked.NO_PIDFD -> ProcFs.runningThreads(process.pid).isEmpty();
      default -> pidfds.hasExited(process.pidfd);
    };
  }

  /** Every report must have been read, so that a bare pid is not one that has been reused. */
  void signal(Tracked process, int signal) {
    if (process.pidfd >= 0) {
      pidfds.signal(process.pidfd, signal);
    } else if (process.pidfd == Tracked.NO_PIDFD) {
      Libc.get().kill(process.pid, signal);
    }
  }

  private Tracked track(Tracked process) {
    byPid.put(process.pid, process);
    if (process.pidfd >= 0) {
      byPidfd.put(process.pidfd, process);
    }
    if (!listening) {
      listening = true;
      facilities.listen(true);
    }
    return process;
  }

  synchronized void remove(Tracked process) {
    templateUsers.remove(process.pid);
    byPid.remove(process.pid);
    if (byPidfd.remove(process.pidfd, process)) {
      pidfds.close(process.pidfd);
    }
  }

  synchronized List<Tracked> withPidfds(List<Integer> fds) {
    return fds.stream().map(byPidfd::get).filter(Objects::nonNull).toList();
  }

  synchronized void restIfIdle() {
    if (listening && byPid.isEmpty()) {
      listening = false;
      facilities.listen(false);
    }
  }
}
