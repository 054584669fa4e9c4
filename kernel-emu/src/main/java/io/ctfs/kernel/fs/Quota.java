package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Privileges;
import java.util.HashMap;
import java.util.Map;

/**
 * How much of one resource each user holds. Root and the mounting user are not counted, so nobody
 * can keep them out. Called under the lock.
 */
final class Quota {
  /** One person can have many uids, so all users together get only this many users' worth. */
  private static final int SHARES = 4;

  private final Privileges privileges;
  private final long limit;
  private final Errno refusal;
  private final String unit;
  private final Map<Integer, Long> held = new HashMap<>();

  /** A last charge can overshoot the limit. That part is left out, so it costs others nothing. */
  private long total;

  /**
   * Starts with nothing held.
   *
   * @param unit what a refusal calls the resource, with the key that sets its limit
   */
  Quota(Privileges privileges, long limit, Errno refusal, String unit) {
    this.privileges = privileges;
    this.limit = limit;
    this.refusal = refusal;
    this.unit = unit;
  }

  /** Refuses a caller who has reached the limit. */
  void requireRoom(Caller caller) throws ErrnoException {
    if (privileges.hasAll(caller)) {
      return;
    }
    if (held.getOrDefault(caller.account(), 0L) >= limit) {
      throw new ErrnoException(
          refusal,
          "uid %s is at the limit of %d %s"
              .formatted(Integer.toUnsignedString(caller.account()), limit, unit));
    }
    if (total >= SHARES * limit) {
      throw new ErrnoException(
          refusal,
          "all users together are at %d times the limit of %d %s".formatted(SHARES, limit, unit));
    }
  }

  /** Counts an amount against the caller, and returns what gives it back, to be run once. */
  Runnable charge(Caller caller, long amount) {
    if (privileges.hasAll(caller)) {
      return () -> {};
    }
    int uid = caller.account();
    add(uid, amount);
    return () -> add(uid, -amount);
  }

  private void add(int uid, long amount) {
    long after = held.merge(uid, amount, Long::sum);
    total += Math.min(after, limit) - Math.min(after - amount, limit);
    held.remove(uid, 0L);
  }
}
