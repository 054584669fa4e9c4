package io.ctfs.kernel.contract;

import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;

/**
 * The queued events of each author's contracts. A queue's own limit spares critical events and a
 * reliable reader's, and a user can have many queues. This limit spares nothing.
 */
final class Backlog {
  private static final class Account {
    final Set<Event> spent = new LinkedHashSet<>();
    final Set<Event> pending = new LinkedHashSet<>();

    int size() {
      return spent.size() + pending.size();
    }
  }

  private final int limit;
  private final Map<Integer, Account> accounts = new HashMap<>();

  Backlog(int limit) {
    this.limit = limit;
  }

  /** The event has joined its first queue, or has been acknowledged on one. */
  void file(Event event) {
    Account account = accounts.computeIfAbsent(event.contract().author(), uid -> new Account());
    account.pending.remove(event);
    (event.isPending() ? account.pending : account.spent).add(event);
  }

  /** The event has left its last queue. */
  void forget(Event event) {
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
    Account account = accounts.get(author);
    while (account != null && account.size() > limit) {
      Event oldest = (account.spent.isEmpty() ? account.pending : account.spent).iterator().next();
      oldest.contract().discard(oldest);
    }
  }
}
