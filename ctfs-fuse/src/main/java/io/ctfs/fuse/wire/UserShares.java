package io.ctfs.fuse.wire;

import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import java.util.HashMap;
import java.util.Map;

/**
 * Limits the threads that other users' slow requests can keep. So Linux's queue always moves, and
 * root's turn always comes. A request that sleeps in the kernel is counted there, among the blocked
 * calls, and no longer here.
 */
final class UserShares {
  static final int MOST_PER_USER = 256;
  static final int MOST_FOR_ALL_USERS = 4 * MOST_PER_USER;

  private final int mountingUser;
  private final Map<Integer, Integer> perUser = new HashMap<>();
  private int forAllUsers;

  UserShares(int mountingUser) {
    this.mountingUser = mountingUser;
  }

  private boolean isCounted(int uid) {
    return uid != 0 && uid != mountingUser;
  }

  /** Refuses a user who has reached a limit. */
  void requireRoom(int uid) throws ErrnoException {
    if (isCounted(uid)) {
      requireBelowLimits(uid);
    }
  }

  private synchronized void requireBelowLimits(int uid) throws ErrnoException {
    if (perUser.getOrDefault(uid, 0) >= MOST_PER_USER) {
      throw new ErrnoException(
          Errno.EAGAIN,
          "uid %s is at the limit of %d slow requests in progress"
              .formatted(Integer.toUnsignedString(uid), MOST_PER_USER));
    }
    if (forAllUsers >= MOST_FOR_ALL_USERS) {
      throw new ErrnoException(
          Errno.EAGAIN,
          "all users together are at the limit of %d slow requests in progress"
              .formatted(MOST_FOR_ALL_USERS));
    }
  }

  void take(int uid) {
    count(uid, 1);
  }

  void giveBack(int uid) {
    count(uid, -1);
  }

  private void count(int uid, int change) {
    if (isCounted(uid)) {
      synchronized (this) {
        forAllUsers += change;
        perUser.merge(uid, change, Integer::sum);
        perUser.remove(uid, 0);
      }
    }
  }
}
