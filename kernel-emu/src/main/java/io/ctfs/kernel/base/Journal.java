package io.ctfs.kernel.base;

import static java.util.Objects.requireNonNull;

import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.TreeMap;
import java.util.function.IntPredicate;

/**
 * The kernel's recent history in words, which {@code ctfs log} shows. The machine's entries and
 * each user's are counted apart, and the oldest of each drop, so a flood of refusals costs only its
 * own user. The routine of contracts is counted apart once more, so it pushes out no other news.
 */
public final class Journal {
  /** For the machine, and for each user who has all privileges. */
  public static final int CAPACITY = 10_000;

  /** For any other user. */
  public static final int USER_CAPACITY = CAPACITY / Limits.SHARES;

  private static final int LONGEST_MESSAGE = 2_000;

  /** Something that passes between the kernel and a party to a negotiation. */
  public record Exchange(String party, boolean toKernel, String words) {}

  /**
   * The contract that an entry is about.
   *
   * @param zone a reader outside it, or below it, is not told the id
   * @param routine whether the entry tells only what happens to every contract
   */
  public record AboutContract(int id, Zone zone, boolean routine) {}

  /**
   * One line of the journal.
   *
   * @param user the user whose business it is, or empty if it concerns the whole machine
   * @param subject the path of the device that it is about, or empty
   */
  public record Entry(
      long number,
      Instant time,
      OptionalInt user,
      String subject,
      Optional<Exchange> exchange,
      Optional<AboutContract> contract,
      String message) {}

  private final Clock clock;

  private final IntPredicate hasAllPrivileges;
  private final NavigableMap<Long, Entry> entries = new TreeMap<>();
  private final Retention news;
  private final Retention routine;
  private final WaitQueue readers = new WaitQueue();
  private long count;

  public Journal(Clock clock, IntPredicate hasAllPrivileges) {
    this.clock = clock;
    this.hasAllPrivileges = hasAllPrivileges;
    this.news = new Retention();
    this.routine = new Retention();
  }

  /** Records something that anyone may read. */
  public void announce(String message) {
    announce("", message);
  }

  /** Records something about a device that anyone may read. */
  public void announce(String subject, String message) {
    add(OptionalInt.empty(), subject, Optional.empty(), Optional.empty(), message);
  }

  public void exchange(
      OptionalInt user, String subject, Optional<AboutContract> contract, Exchange said) {
    var safe = new Exchange(printable(said.party()), said.toKernel(), printable(said.words()));
    add(user, subject, Optional.of(safe), contract, safe.party() + " " + safe.words());
  }

  /** Records something that only this user and observers may read. */
  public void note(int uid, String message) {
    add(OptionalInt.of(uid), "", Optional.empty(), Optional.empty(), message);
  }

  /** Records a step in the life of a contract, which only this user and observers may read. */
  public void note(int uid, AboutContract contract, String message) {
    add(OptionalInt.of(uid), "", Optional.empty(), Optional.of(contract), message);
  }

  /** The oldest entry that is newer than the given number, which is 0 for the very first. */
  public Optional<Entry> after(long number) {
    return Optional.ofNullable(entries.higherEntry(number)).map(Map.Entry::getValue);
  }

  public WaitQueue readers() {
    return readers;
  }

  private void add(
      OptionalInt user,
      String subject,
      Optional<Exchange> exchange,
      Optional<AboutContract> contract,
      String message) {
    var entry =
        new Entry(++count, clock.now(), user, subject, exchange, contract, printable(message));
    entries.put(entry.number(), entry);
    (contract.isPresent() && contract.get().routine() ? routine : news).keep(entry);
    readers.wakeAll();
  }

  /** Counts one kind of entry by user, and drops the oldest of whoever has too many. */
  private final class Retention {
    private final Map<OptionalInt, Deque<Entry>> byUser = new HashMap<>();
    private final UserCounts counts =
        new UserCounts(USER_CAPACITY, Limits.SHARES, hasAllPrivileges);

    void keep(Entry entry) {
      OptionalInt user = entry.user();
      Deque<Entry> own = byUser.computeIfAbsent(user, key -> new ArrayDeque<>());
      own.add(entry);
      if (user.isPresent() && !hasAllPrivileges.test(user.getAsInt())) {
        counts.add(user.getAsInt(), 1);
        OptionalInt loser = counts.overdrawn(user.getAsInt());
        if (loser.isPresent()) {
          counts.add(loser.getAsInt(), -1);
          dropOldest(loser);
        }
      } else if (own.size() > CAPACITY) {
        dropOldest(user);
      }
    }

    private void dropOldest(OptionalInt user) {
      Deque<Entry> own = requireNonNull(byUser.get(user));
      entries.remove(own.remove().number());
      if (own.isEmpty()) {
        byUser.remove(user);
      }
    }
  }

  /** Keeps users' text short, and {@link Visible}. */
  public static String printable(String text) {
    return text.length() > LONGEST_MESSAGE
        ? Visible.of(text.substring(0, LONGEST_MESSAGE)) + "..."
        : Visible.of(text);
  }
}
