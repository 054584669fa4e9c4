package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Limits;
import io.ctfs.kernel.base.Privileges;
import io.ctfs.kernel.base.UserCounts;

/**
 * How much of one resource each user holds. Root and the mounting user are not counted, so nobody
 * can keep them out. Called under the lock.
 */
final class Quota {
  private final Privileges privileges;
  private final Errno refusal;
  private final String unit;
  private final UserCounts held;

  /**
   * Starts with nothing held.
   *
   * @param unit what a refusal calls the resource, with the key that sets its limit
   */
  Quota(Privileges privileges, long limit, Errno refusal, String unit) {
    this.privileges = privileges;
    this.held = new UserCounts(limit, Limits.SHARES, privileges::hasAll);
    this.refusal = refusal;
    this.unit = unit;
  }

  /** Refuses a caller who has reached the limit. */
  void requireRoom(Caller caller) throws ErrnoException {
    if (!privileges.hasAll(caller)) {
      held.requireRoom(caller.account(), refusal, unit);
    }
  }

  /** Counts an amount against the caller, and returns what gives it back, to be run once. */
  Runnable charge(Caller caller, long amount) {
    if (privileges.hasAll(caller)) {
      return () -> {};
    }
    int uid = caller.account();
    held.add(uid, amount);
    return () -> held.add(uid, -amount);
  }
}
