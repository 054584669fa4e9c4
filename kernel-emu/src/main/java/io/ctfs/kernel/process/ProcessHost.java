package io.ctfs.kernel.process;

import io.ctfs.kernel.contract.ExitWatch;
import java.util.List;
import java.util.Optional;

/**
 * The system whose processes use contracts. Unless its comment says otherwise, each method is
 * called under the kernel's lock, and must neither block nor call back: what it is asked to do, it
 * does before it passes on the next call.
 */
public interface ProcessHost extends ExitWatch {
  /** A living process, as far as signals care. */
  record Facts(int realUid, int savedUid, int processGroup) {}

  /** Why it cannot report forks, if it cannot. There are then no process contracts. */
  Optional<String> blindness();

  /** Present if its processes outlive the kernel, so that their contracts must too. */
  Optional<Survivors> survivors();

  default ZoneHost zones() {
    return ZoneHost.NONE;
  }

  Optional<Facts> inspect(int pid);

  /**
   * Every process, perhaps with some that have ended. It is called without the lock and may be
   * slow. The forks of those that it lists have been reported when it returns.
   */
  List<Integer> listProcesses();

  /** Whether a process is neither a zombie nor a part of the system. Called without the lock. */
  boolean isRunning(int pid);

  /**
   * Reports all that a new child, or a stray, does from now on.
   *
   * @param contract the one that it is a member of; 1 for none
   * @return false if it is known to have exited already
   */
  boolean follow(int pid, int contract);

  /** Signals a member, unless it has gone. */
  void signal(int pid, int signal);

  /**
   * Looks for members that the kernel does not know, and ends with {@link ProcessEvents#counted}.
   */
  void count(int contract);

  /** The contract is empty for good. */
  void dissolve(int contract);
}
