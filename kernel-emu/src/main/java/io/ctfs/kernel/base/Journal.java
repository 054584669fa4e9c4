package io.ctfs.kernel.base;

import java.time.Instant;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.TreeMap;

/** The kernel's recent history in words, which {@code ctfs log} shows. The oldest entries drop. */
public final class Journal {
  public static final int CAPACITY = 10_000;
  private static final int LONGEST_MESSAGE = 2_000;

  /**
   * One line of the journal.
   *
   * @param user the user whose business it is, or empty if it concerns the whole machine
   */
  public record Entry(long number, Instant time, OptionalInt user, String message) {}

  private final Clock clock;
  private final NavigableMap<Long, Entry> entries = new TreeMap<>();
  private final WaitQueue readers = new WaitQueue();
  private long count;

  public Journal(Clock clock) {
    this.clock = clock;
  }

  /** Records something that anyone may read. */
  public void announce(String message) {
    add(OptionalInt.empty(), message);
  }

  /** Records something that only this user and observers may read. */
  public void note(int uid, String message) {
    add(OptionalInt.of(uid), message);
  }

  /** The oldest entry that is newer than the given number, which is 0 for the very first. */
  public Optional<Entry> after(long number) {
    return Optional.ofNullable(entries.higherEntry(number)).map(Map.Entry::getValue);
  }

  public WaitQueue readers() {
    return readers;
  }

  private void add(OptionalInt user, String message) {
    count++;
    entries.put(count, new Entry(count, clock.now(), user, printable(message)));
    entries.remove(count - CAPACITY);
    readers.wakeAll();
  }

  /** Keeps users' text on one line, short, and free of terminal escapes. */
  public static String printable(String text) {
    var out = new StringBuilder();
    for (int c : text.codePoints().limit(LONGEST_MESSAGE).toArray()) {
      switch (Character.getType(c)) {
        case Character.CONTROL,
            Character.FORMAT,
            Character.LINE_SEPARATOR,
            Character.PARAGRAPH_SEPARATOR ->
            out.append("\\u%04x".formatted(c));
        default -> out.appendCodePoint(c);
      }
    }
    return text.codePointCount(0, text.length()) > LONGEST_MESSAGE ? out + "..." : out.toString();
  }
}
