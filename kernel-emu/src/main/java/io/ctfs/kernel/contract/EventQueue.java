package io.ctfs.kernel.contract;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.TreeMap;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * The events behind one endpoint. Each has a position, and a reader's cursor is the first position
 * that it has not passed, so removing an event never disturbs a reader.
 */
final class EventQueue {
  private final int mostSpent;
  private final NavigableMap<Long, Event> events = new TreeMap<>();
  private final NavigableSet<Long> spent = new TreeSet<>();
  private final List<EventReader> readers = new ArrayList<>();

  /** Those who have looked since the last event. The others need no waking. */
  private final List<EventReader> watchers = new ArrayList<>();

  /** Most queues never have a reader, and a user can have many queues. */
  private @Nullable Cursors cursors;

  private long end;
  private boolean shut;

  EventQueue(int mostSpent) {
    this.mostSpent = mostSpent;
  }

  void offer(Event event) {
    tidy();
    if (readers.isEmpty() && !event.isPending()) {
      return;
    }
    long position = end++;
    events.put(position, event);
    event.joined(this, position);
    if (!event.isPending()) {
      spent.add(position);
    }
    dropOverflow();
    if (!watchers.isEmpty()) {
      List<EventReader> woken = List.copyOf(watchers);
      watchers.clear();
      woken.forEach(EventReader::wakeForEvent);
    }
  }

  void addWatcher(EventReader reader) {
    watchers.add(reader);
  }

  Cursors cursors() {
    if (cursors == null) {
      cursors = new Cursors();
    }
    return cursors;
  }

  void markSpent(long position) {
    spent.add(position);
  }

  /** The first event at or after the cursor. */
  Map.@Nullable Entry<Long, Event> from(long cursor) {
    return events.ceilingEntry(cursor);
  }

  long end() {
    return end;
  }

  boolean isShut() {
    return shut;
  }

  void attach(EventReader reader) {
    readers.add(reader);
    cursors().add(reader);
  }

  void detach(EventReader reader) {
    readers.remove(reader);
    watchers.remove(reader);
    cursors().remove(reader);
    tidy();
  }

  /** Removes these events, whether or not they have been read. */
  void remove(List<Event> doomed) {
    removeBefore(end, doomed);
  }

  /** Removes these events, except those that a reliable reader has yet to pass. */
  void purge(List<Event> doomed) {
    removeBefore(slowestReliable(), doomed);
  }

  /** Removes an event for lack of room, and tells the readers that have yet to pass it. */
  void discard(long position) {
    readers.forEach(reader -> reader.overflowed(position));
    drop(position);
  }

  /** No more events will come. Readers can drain what they have not read. */
  void shut() {
    shut = true;
    tidy();
    readers.forEach(EventReader::wake);
  }

  private void removeBefore(long limit, List<Event> doomed) {
    for (Event event : doomed) {
      Long position = event.positionOn(this);
      if (position != null && position < limit) {
        drop(position);
      }
    }
  }

  private void tidy() {
    long slowest = readers.isEmpty() ? end : cursors().slowest(end);
    while (!spent.isEmpty() && spent.first() < slowest) {
      drop(spent.first());
    }
  }

  private void dropOverflow() {
    while (spent.size() > mostSpent && spent.first() < slowestReliable()) {
      discard(spent.first());
    }
  }

  private long slowestReliable() {
    return readers.isEmpty() ? end : cursors().slowestReliable(end);
  }

  private void drop(long position) {
    spent.remove(position);
    requireNonNull(events.remove(position)).left(this);
  }
}
