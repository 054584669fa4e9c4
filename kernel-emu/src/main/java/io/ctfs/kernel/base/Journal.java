package io.ctfs.kernel.base;

import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;

/** The kernel's recent history in words, which {@code ctfs log} shows. The oldest entries drop. */
public final class Journal {
  public static final int CAPACITY = 10_000;
  private static final int LONGEST_MESSAGE = 2_000;

  /** Something that passes between the kernel and a party to a negotiation. */
  public record Exchange(String party, boolean toKernel, String words) {}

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
      String message) {}

  private final Clock clock;

  /** A ring: entry N lies at (N - 1) % CAPACITY. */
  private final List<Entry> entries = new ArrayList<>();

  private final WaitQueue readers = new WaitQueue();
  private long count;

  public Journal(Clock clock) {
    this.clock = clock;
  }

  /** Records something that anyone may read. */
  public void announce(String message) {
    announce("", message);
  }

  /** Records something about a device that anyone may read. */
  public void announce(String subject, String message) {
    add(OptionalInt.empty(), subject, Optional.empty(), message);
  }

  public void exchange(OptionalInt user, String subject, Exchange said) {
    var safe = new Exchange(printable(said.party()), said.toKernel(), printable(said.words()));
    add(user, subject, Optional.of(safe), safe.party() + " " + safe.words());
  }

  /** Records something that only this user and observers may read. */
  public void note(int uid, String message) {
    add(OptionalInt.of(uid), "", Optional.empty(), message);
  }

  /** The oldest entry that is newer than the given number, which is 0 for the very first. */
  public Optional<Entry> after(long number) {
    return number >= count
        ? Optional.empty()
        : Optional.of(entries.get((int) (Math.max(number, count - entries.size()) % CAPACITY)));
  }

  public WaitQueue readers() {
    return readers;
  }

  private void add(OptionalInt user, String subject, Optional<Exchange> exchange, String message) {
    var entry = new Entry(count + 1, clock.now(), user, subject, exchange, printable(message));
    if (count < CAPACITY) {
      entries.add(entry);
    } else {
      entries.set((int) (count % CAPACITY), entry);
    }
    count++;
    readers.wakeAll();
  }

  /** Keeps users' text short, and {@link Visible}. */
  public static String printable(String text) {
    return text.length() > LONGEST_MESSAGE
        ? Visible.of(text.substring(0, LONGEST_MESSAGE)) + "..."
        : Visible.of(text);
  }
}
