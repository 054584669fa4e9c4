package io.ctfs.fuse.mount;

import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;

/**
 * Decides how many threads may work on requests. A request that sleeps in the kernel is counted
 * there, among the blocked calls, and no longer here.
 *
 * <p>Most requests are quick, and more threads would not serve them sooner. So only a few may be at
 * work on recent requests, and the others wait in Linux's queue. A request that turns out to be
 * slow, such as I/O on a stuck backing file, makes room for another thread. Users are refused once
 * they have too many of those, so the queue always moves, and root's turn always comes.
 */
final class ThreadBudget {
  static final int MOST_QUICK = 32;
  static final int MOST_PER_USER = 256;
  static final int MOST_FOR_ALL_USERS = 4 * MOST_PER_USER;
  static final Duration SLOW = Duration.ofMillis(20);

  /** A request in progress. */
  static final class Ticket {
    private final int uid;
    private final long startedAt;

    private Ticket(int uid, long startedAt) {
      this.uid = uid;
      this.startedAt = startedAt;
    }
  }

  private final int mountingUser;
  private final Set<Ticket> quick = new LinkedHashSet<>();
  private final Set<Ticket> slow = new HashSet<>();
  private final Map<Integer, Integer> perUser = new HashMap<>();
  private int forAllUsers;

  ThreadBudget(int mountingUser) {
    this.mountingUser = mountingUser;
  }

  private boolean isCounted(int uid) {
    return uid != 0 && uid != mountingUser;
  }

  /** Refuses a user who has reached a limit. */
  synchronized void requireRoom(int uid) throws ErrnoException {
    if (!isCounted(uid)) {
      return;
    }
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

  synchronized Ticket start(int uid, long now) {
    var ticket = new Ticket(uid, now);
    quick.add(ticket);
    count(uid, 1);
    return ticket;
  }

  /** The request has ended, or is going to sleep. A second call does nothing. */
  synchronized void end(Ticket ticket) {
    if (quick.remove(ticket) || slow.remove(ticket)) {
      count(ticket.uid, -1);
    }
  }

  private void count(int uid, int change) {
    if (isCounted(uid)) {
      forAllUsers += change;
      perUser.merge(uid, change, Integer::sum);
      perUser.remove(uid, 0);
    }
  }

  /** Whether one more thread may take a request. */
  synchronized boolean hasRoom(long now) {
    for (Iterator<Ticket> oldest = quick.iterator(); quick.size() >= MOST_QUICK; ) {
      Ticket ticket = oldest.next();
      if (now - ticket.startedAt < SLOW.toNanos()) {
        return false;
      }
      oldest.remove();
      slow.add(ticket);
    }
    return true;
  }
}
