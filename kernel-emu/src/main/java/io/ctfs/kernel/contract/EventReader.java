package io.ctfs.kernel.contract;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Privilege;
import io.ctfs.kernel.base.Privileges;
import io.ctfs.kernel.base.WaitQueue;
import io.ctfs.kernel.text.TextRecord;
import java.util.Optional;
import java.util.function.BiPredicate;

/** One open of {@code events}, {@code bundle} or {@code pbundle}. It starts at the queue's end. */
public final class EventReader {
  /** A bundle can hold millions of events that are not for this reader. */
  private static final int MOST_PASSED_AT_ONCE = 1024;

  private final EventQueue queue;
  private final Privileges privileges;
  private final BiPredicate<Contract<?>, Caller> shows;
  private final WaitQueue waiters = new WaitQueue();
  private long cursor;
  private long lost;
  private boolean reliable;
  private boolean watching;

  EventReader(EventQueue queue, Privileges privileges, BiPredicate<Contract<?>, Caller> shows) {
    this.queue = queue;
    this.privileges = privileges;
    this.shows = shows;
    this.cursor = queue.end();
    queue.attach(this);
  }

  /**
   * The next event that the caller may see. The cursor stays past those that are passed over. After
   * passing over many it gives nothing, while {@link #isOnEvent} is still true.
   */
  public Optional<TextRecord> next(Caller caller, boolean criticalOnly) {
    watch();
    int passed = 0;
    for (var entry = queue.from(cursor); entry != null; entry = queue.from(cursor)) {
      if (passed++ == MOST_PASSED_AT_ONCE) {
        break;
      }
      moveTo(entry.getKey() + 1);
      Event event = entry.getValue();
      Optional<TextRecord> record =
          (!criticalOnly || event.isPending()) && shows.test(event.contract(), caller)
              ? event.describeTo(caller)
              : Optional.empty();
      if (record.isPresent()) {
        if (lost > 0) {
          record.get().put("lost", lost);
          lost = 0;
        }
        return record;
      }
    }
    return Optional.empty();
  }

  /** Whether the cursor is on an event, be it one that {@link #next} would pass over. */
  public boolean isOnEvent() {
    watch();
    return queue.from(cursor) != null;
  }

  /** Whether the contract has died, or the pbundle's process has exited. */
  public boolean isShut() {
    return queue.isShut();
  }

  /** Woken by the first event that arrives after a look at the queue, a reset, or the shutting. */
  public WaitQueue waiters() {
    return waiters;
  }

  /** Moves the cursor to the oldest event that is still queued. */
  public void reset() {
    moveTo(0);
    wake();
  }

  private void moveTo(long position) {
    queue.cursors().remove(this);
    cursor = position;
    queue.cursors().add(this);
  }

  /** From now on, neither a full queue nor a contract's death takes a bundle's events unread. */
  public void makeReliable(Caller caller) throws ErrnoException {
    privileges.require(caller, Privilege.CONTRACT_EVENT, "reliable delivery");
    queue.cursors().remove(this);
    reliable = true;
    queue.cursors().add(this);
  }

  public void close() {
    queue.detach(this);
  }

  long cursor() {
    return cursor;
  }

  boolean isReliable() {
    return reliable;
  }

  private void watch() {
    if (!watching) {
      watching = true;
      queue.addWatcher(this);
    }
  }

  void wakeForEvent() {
    watching = false;
    wake();
  }

  void wake() {
    waiters.wakeAll();
  }

  void overflowed(long position) {
    if (position >= cursor) {
      lost++;
    }
  }
}
