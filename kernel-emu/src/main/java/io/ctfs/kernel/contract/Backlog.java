package io.ctfs.kernel.contract;

import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.base.UserCounts;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;

/**
 * The queued events of each author's contracts. A queue's own limit spares critical events and a
 * reliable reader's, and a user can have many queues. This limit spares nothing. When all users
 * together have too many, it is the one with the most who loses.
 */
final class Backlog {
  private static final class Account {
    final Set<Event> spent = new LinkedHashSet<>();
    final Set<Event> pending = new LinkedHashSet<>();

    int size() {
      return spent.size() + pending.size();
    }
  }

  private final UserCounts counts;
  private final Map<Integer, Account> accounts = new HashMap<>();

  Backlog(UserCounts counts) {
    this.counts = counts;
  }

  /** The event has joined its first queue, or has been acknowledged on one. */
  void file(Event event) {
    Account account = accounts.computeIfAbsent(event.contract().author(), uid -> new Account());
    if (!account.pending.remove(event)) {
      counts.add(event.contract().author(), 1);
    }
    (event.isPending() ? account.pending : account.spent).add(event);
  }

  /** The event has left its last queue. */
  void forget(Event event) {
    counts.add(event.contract().author(), -1);
    accounts.computeIfPresent(
        event.contract().author(),
        (uid, account) -> {
          account.spent.remove(event);
          account.pending.remove(event);
          return account.size() == 0 ? null : account;
        });
  }

  /** Discards what is over the limit: the oldest spent event, or else the oldest pending one. */
  void trim(int author) {
    for (var loser = counts.overdrawn(author);
        loser.isPresent();
        loser = counts.overdrawn(author)) {
      Account account = requireNonNull(accounts.get(loser.getAsInt()));
      Event oldest = (account.spent.isEmpty() ? account.pending : account.spent).iterator().next();
      oldest.contract().discard(oldest);
    }
  }
}
