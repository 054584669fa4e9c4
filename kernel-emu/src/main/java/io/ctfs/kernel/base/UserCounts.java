package io.ctfs.kernel.base;

import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableSet;
import java.util.OptionalInt;
import java.util.TreeSet;
import java.util.function.IntPredicate;

/**
 * How much of something each user holds, and how much the ordinary users hold together. Root and
 * the mounting user are left out of that total, so nobody can keep them out.
 */
public final class UserCounts {

  private record Count(int uid, long amount) {}

  private final long limit;
  private final int shares;
  private final IntPredicate exempt;
  private final Map<Integer, Count> counts = new HashMap<>();
  private final NavigableSet<Count> ordinary =
      new TreeSet<>(Comparator.comparingLong(Count::amount).thenComparingInt(Count::uid));

  /** A last charge can overshoot the limit. That part is left out, so it costs others nothing. */
  private long total;

  /**
   * Starts with nothing held.
   *
   * @param limit for one user
   * @param shares how many times that all together get, since one person can have many uids
   */
  public UserCounts(long limit, int shares, IntPredicate exempt) {
    this.shares = shares;
    this.limit = limit;
    this.exempt = exempt;
  }

  public long of(int uid) {
    Count count = counts.get(uid);
    return count == null ? 0 : count.amount();
  }

  public void add(int uid, long amount) {
    var before = new Count(uid, of(uid));
    var after = new Count(uid, before.amount() + amount);
    if (after.amount() == 0) {
      counts.remove(uid);
    } else {
      counts.put(uid, after);
    }
    if (!exempt.test(uid)) {
      total += Math.min(after.amount(), limit) - Math.min(before.amount(), limit);
      ordinary.remove(before);
      if (after.amount() != 0) {
        ordinary.add(after);
      }
    }
  }

  /**
   * Refuses a user who has reached the limit, and an ordinary one if all together have.
   *
   * @param unit what a refusal calls the thing, with the key that sets its limit
   */
  public void requireRoom(int uid, Errno refusal, String unit) throws ErrnoException {
    if (of(uid) >= limit) {
      throw new ErrnoException(
          refusal,
          "uid %s is at the limit of %d %s".formatted(Integer.toUnsignedString(uid), limit, unit));
    }
    if (total >= shares * limit && !exempt.test(uid)) {
      throw new ErrnoException(
          refusal,
          "all users together are at %d times the limit of %d %s".formatted(shares, limit, unit));
    }
  }

  /**
   * For what cannot be refused: who must give one up, after this user has been given one. That is
   * the user, if over the limit; or whoever has the most, if all together are.
   */
  public OptionalInt overdrawn(int uid) {
    if (of(uid) > limit) {
      return OptionalInt.of(uid);
    }
    return total > shares * limit ? OptionalInt.of(ordinary.last().uid()) : OptionalInt.empty();
  }
}
