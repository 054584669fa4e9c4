package io.ctfs.kernel.base;

import java.util.Set;

/**
 * The thread that makes a call, with its credentials at that moment.
 *
 * @param command the name of its program, for messages only
 * @param groups its primary and supplementary groups
 */
public record Caller(ThreadId thread, String command, int uid, int realUid, Set<Integer> groups) {
  public Caller {
    groups = Set.copyOf(groups);
  }

  public int pid() {
    return thread.pid();
  }

  /** Names the process for a message. */
  public String label() {
    return command + " (pid " + pid() + ")";
  }

  public UserIds userIds() {
    return new UserIds(realUid, uid);
  }
}
