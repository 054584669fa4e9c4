package io.ctfs.fuse.wire;

import java.time.Duration;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.Set;

/**
 * Decides how many threads may be at work. Most jobs are quick, and more threads would not do them
 * sooner. So only a few may work on recent ones. A job that turns out to be slow, such as I/O on a
 * stuck backing file, no longer counts, and so makes room for another thread.
 */
final class ThreadBudget {
  static final Duration SLOW = Duration.ofMillis(20);

  /** A job in progress. */
  static final class Ticket {
    private final long startedAt;

    private Ticket(long startedAt) {
      this.startedAt = startedAt;
    }
  }

  private final int mostQuick;
  private final Set<Ticket> quick = new LinkedHashSet<>();

  ThreadBudget(int mostQuick) {
    this.mostQuick = mostQuick;
  }

  synchronized Ticket start(long now) {
    var ticket = new Ticket(now);
    quick.add(ticket);
    return ticket;
  }

  /** The job has ended, or is going to sleep. A second call does nothing. */
  synchronized void end(Ticket ticket) {
    quick.remove(ticket);
  }

  /** Whether one more thread may take a job. */
  synchronized boolean hasRoom(long now) {
    for (Iterator<Ticket> oldest = quick.iterator(); quick.size() >= mostQuick; oldest.remove()) {
      if (now - oldest.next().startedAt < SLOW.toNanos()) {
        return false;
      }
    }
    return true;
  }
}
