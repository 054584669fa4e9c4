package io.ctfs.fuse.process;

import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;

/** The table of followed processes. The source reports only while there are any. */
final class FollowedProcesses {
  private final ProcessSource source;
  private final HostProcesses host;
  private final Map<Integer, FollowedProcess> byPid = new ConcurrentHashMap<>();
  private boolean listening;

  FollowedProcesses(ProcessSource source, HostProcesses host) {
    this.source = source;
    this.host = host;
  }

  Optional<FollowedProcess> find(int pid) {
    return Optional.ofNullable(byPid.get(pid));
  }

  Optional<FollowedProcess> member(int pid) {
    return find(pid).filter(FollowedProcess::isMember);
  }

  boolean has(FollowedProcess process) {
    return process.equals(byPid.get(process.pid()));
  }

  List<FollowedProcess> all() {
    return List.copyOf(byPid.values());
  }

  /** Follows it even if it has gone, as reports about it may be yet to come. */
  synchronized FollowedProcess add(int pid) {
    if (!listening) {
      listening = true;
      source.listen(true);
    }
    return byPid.computeIfAbsent(pid, id -> new FollowedProcess(host.hold(id), host.nanos()));
  }

  /** Follows a process only if its exit is sure to be seen. */
  synchronized void addRunning(int pid) throws ErrnoException {
    if (byPid.containsKey(pid)) {
      return;
    }
    FollowedProcess process = add(pid);
    if (process.handle().cameTooLate()) {
      remove(process);
      throw new ErrnoException(Errno.ESRCH, "process " + pid + " has exited");
    }
    if (!process.handle().announcesExit()
        && (source.blindness().isPresent() || source.selection() != ThreadSelection.NOT_NEEDED)) {
      remove(process);
      throw new ErrnoException(
          Errno.ENFILE, "the daemon has no descriptor left with which to watch process " + pid);
    }
  }

  synchronized void remove(FollowedProcess process) {
    byPid.remove(process.pid());
    process.handle().close();
  }

  /** While nobody listens, the host's forks cost nothing. Returns whether it has stopped. */
  synchronized boolean stopListeningIfEmpty() {
    boolean stops = listening && byPid.isEmpty();
    if (stops) {
      listening = false;
      source.listen(false);
    }
    return stops;
  }
}
